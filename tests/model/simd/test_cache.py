"""Kernels in two small packages that the tests write, and import afresh as a new process would."""

import importlib
import os
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numba
import pytest
from numba.core import caching

from tannery_model.simd import cache, sources, waiting

PACKAGES = {
    "tannery_low/__init__.py": """
import lazy_loader
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
""",
    "tannery_low/__init__.pyi": """
from .lazy import LAZY as LAZY
from .unused import UNUSED as UNUSED
""",
    "tannery_low/lazy.py": "LAZY = 1000\n",
    "tannery_low/unused.py": "UNUSED = 1\n",
    "tannery_low/base.py": "BASE = 1\n",
    "tannery_low/derived.py": "from . import base\nDERIVED = 100 * base.BASE\n",
    "tannery_low/intrinsics.py": """
from numba import types
from numba.extending import intrinsic

@intrinsic
def ten(_typing):
    return types.int64(), lambda context, *_: context.get_constant(types.int64, 10)
""",
    "tannery_low/helper.py": """
from tannery_model.simd.cache import compiled
from .intrinsics import ten

@compiled(inline="always")
def eleven():
    return ten() + 1
""",
    "tannery_high/__init__.py": "",
    "tannery_high/kernel.py": """
from tannery_low import LAZY
from tannery_low.derived import DERIVED
from tannery_low.helper import eleven
from tannery_model.simd.cache import compiled

@compiled
def total(start):
    return start + LAZY + DERIVED + eleven()
""",
}


def forget():
    for name in [name for name in sys.modules if name.startswith(("tannery_low", "tannery_high"))]:
        del sys.modules[name]
    for noted in (sources._imported, sources._digests):
        for name in [name for name in noted if name.startswith(("tannery_low", "tannery_high"))]:
            del noted[name]
    for module in (sources, cache):
        for function in vars(module).values():
            getattr(function, "cache_clear", lambda: None)()
    importlib.invalidate_caches()


def fresh_kernel():
    forget()
    importlib.import_module("tannery_low.unused")
    return importlib.import_module("tannery_high.kernel").total


def run():
    """The kernel's result, and whether it came from the cache."""
    kernel = fresh_kernel()
    return kernel(0), bool(kernel.stats.cache_hits)


def edit(file, old, new):
    """Change a file, but not its size or its times."""
    path, before = Path(file), Path(file).stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.fixture(autouse=True)
def packages(tmp_path, monkeypatch):
    for name, text in PACKAGES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    yield
    forget()


@pytest.mark.parametrize(
    ("file", "old", "new", "result"),
    [
        ("tannery_high/kernel.py", "+ LAZY", "- LAZY", -889),
        ("tannery_low/helper.py", "+ 1", "+ 2", 1112),
        ("tannery_low/intrinsics.py", "10", "20", 1121),
        ("tannery_low/base.py", "1", "2", 1211),
        ("tannery_low/lazy.py", "1", "2", 2111),
    ],
)
def test_a_change_to_any_file_that_a_kernel_uses_is_seen(file, old, new, result):
    assert run() == (1111, False)
    edit(file, old, new)
    assert [run(), run()] == [(result, False), (result, True)]
    assert len(list(Path().rglob("*.nbc"))) == 1


def test_other_changes_keep_the_cache():
    run()
    edit("tannery_low/unused.py", "1", "2")
    os.utime("tannery_low/base.py", (0, 0))
    assert run() == (1111, True)


def test_operators_on_vectors_count_without_being_imported():
    importlib.import_module("tannery_model.simd.lanes")
    fresh_kernel()
    assert "tannery_model/simd/lanes.py" in sources.digests_for("tannery_high.kernel")


def test_another_numba_compiles_anew(monkeypatch):
    run()
    monkeypatch.setattr(cache, "_LIBRARIES", ("0.0", *cache._LIBRARIES[1:]))
    assert run() == (1111, False)


def test_a_copy_is_judged_by_its_own_files(monkeypatch):
    run()
    for package in ("tannery_low", "tannery_high"):
        shutil.copytree(package, f"copy/{package}")
    monkeypatch.syspath_prepend(Path("copy").absolute())
    assert run() == (1111, True)
    edit("copy/tannery_low/base.py", "1", "2")
    assert run() == (1211, False)


def test_a_process_that_outlives_an_edit_neither_gives_nor_takes_the_wrong_code():
    early, late = fresh_kernel(), importlib.import_module("tannery_high.kernel").total.py_func
    noted = dict(sources._digests)
    edit("tannery_low/base.py", "1", "2")
    assert early(0) == 1111
    assert run() == (1211, False)
    sources._digests.update(noted)
    assert cache.compiled(late)(0) == 1111


def test_a_reloaded_module_is_compiled_anew():
    run()
    edit("tannery_low/helper.py", "+ 1", "+ 2")
    importlib.reload(sys.modules["tannery_low.helper"])
    assert importlib.reload(sys.modules["tannery_high.kernel"]).total(0) == 1112


def test_pythons_own_stale_bytecode_is_not_kept_as_the_new_source(monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    monkeypatch.setattr(sys, "pycache_prefix", None)
    fresh_kernel()
    edit("tannery_low/base.py", "1", "2")
    assert run() == (1111, False)
    shutil.rmtree("tannery_low/__pycache__")
    assert run() == (1211, False)


def test_each_signature_has_its_own_code():
    for is_cached in (False, True):
        kernel = fresh_kernel()
        assert (kernel(0), kernel(0.5)) == (1111, 1111.5)
        assert len(kernel.stats.cache_hits) == 2 * is_cached


def test_a_damaged_file_is_replaced():
    run()
    (file,) = Path().rglob("*.nbc")
    whole = file.read_bytes()
    one_bit_wrong = whole[:2000] + bytes([whole[2000] ^ 1]) + whole[2001:]
    for damaged in (b"", whole[: len(whole) // 2], b"garbage" * 99, one_bit_wrong):
        file.write_bytes(damaged)
        assert run() == (1111, False)
    assert run() == (1111, True)


def refuse(*_, **__):
    raise PermissionError


def test_a_full_disk_leaves_nothing_behind(monkeypatch):
    monkeypatch.setattr(Path, "replace", refuse)
    assert run() == (1111, False)
    assert list(Path("tannery_high/__pycache__").iterdir()) == []


def test_without_a_folder_to_write_to_kernels_still_run(monkeypatch):
    # Permissions would not stop root, so Numba's trial of each folder is made to fail.
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert run() == (1111, False)


def test_a_users_own_kernels_keep_numbas_cache():
    Path("tannery_high/own.py").write_text(
        "import numba\nfrom .kernel import total\n"
        "@numba.njit(cache=True)\ndef twice():\n    return 2 * total(0)\n"
    )
    twice = importlib.import_module("tannery_high.own").twice
    assert (twice(), type(twice._cache)) == (2222, caching.FunctionCache)
    assert [path.name[:9] for path in Path().rglob("*.nbi")] == ["own.twice"]


@pytest.fixture
def waits(monkeypatch):
    """As in a new process, with a clock that only the test and the compiler move."""
    now = [0.0]
    monkeypatch.setattr(waiting, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    monkeypatch.setattr(cache, "WAITS", waiting._Waits())
    monkeypatch.setattr(sources, "digests_for", partial(slowly, sources.digests_for, now))
    return now


def slowly(function, now, *arguments):
    now[0] += 100
    return function(*arguments)


def test_only_a_call_that_compiles_says_so_and_only_once_for_one_wait(monkeypatch, caplog, waits):
    monkeypatch.delenv("TANNERY_QUIET")
    assert run() == (1111, False)
    assert fresh_kernel()(0.5) == 1111.5
    assert ["compiling" in record.message for record in caplog.records] == [True]
    waits[0] += 60
    assert run() == (1111, True)
    assert len(caplog.records) == 1
    assert fresh_kernel()(True) == 1112
    assert len(caplog.records) == 2
    waits[0] += 60
    monkeypatch.setenv("TANNERY_QUIET", "1")
    assert fresh_kernel()(1j) == 1111 + 1j
    assert len(caplog.records) == 2


def test_the_clock_of_a_campaign_leaves_compiling_out(waits):
    run()
    waits[0] += 7
    assert waits[0] > 100
    assert cache.WAITS.clock() == 7


def test_a_helper_is_compiled_once_for_all_constants():
    Path("tannery_high/constants.py").write_text("""
from tannery_model.simd.cache import compiled

@compiled
def double(value):
    return 2 * value

@compiled
def total():
    return double(1) + double(20)
""")
    forget()
    module = importlib.import_module("tannery_high.constants")
    assert (module.total(), len(module.double.signatures)) == (42, 1)
