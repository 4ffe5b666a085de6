import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The first call of a Numba kernel compiles it, so deadlines would only measure the compiler.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Tests count the lines on standard error, which must not depend on what is already compiled.
os.environ["TANNERY_QUIET"] = "1"

# A shell's background job ignores Ctrl-C, and would pass that on to the commands under test.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def reference():
    """The folder of matrices, frames and curves that others made."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("TANNERY_REFERENCE_DATA", beside))
    if not folder.is_dir():
        pytest.skip("the reference data is absent; set TANNERY_REFERENCE_DATA to its folder")
    return folder
