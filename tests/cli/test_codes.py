import subprocess
import sys
from pathlib import Path

import pytest


def test_help_imports_nothing_heavy():
    program = (
        "import sys, tannery_cli; tannery_cli.main(['--help']); tannery_cli.main(['build', '-h']);"
        "heavy = {'numpy', 'scipy', 'numba', 'amaranth', 'cocotb'} & set(sys.modules);"
        "sys.exit(str(heavy) if heavy else 0)"
    )
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert "--board" in result.stdout


def test_info(tannery):
    facts = tannery("info gf64-96 --json").json
    assert [facts[key] for key in ("n", "k", "m", "q", "girth")] == [96, 48, 48, 64, 10]
    assert "0-47" in tannery("info gf64-96").out


@pytest.mark.parametrize("ending", ["alist", "qc", "tannery", "mtx", "npz", "csv"])
def test_convert(tannery, ending):
    assert tannery(f"convert qc-104 -o a.{ending}") == (0, "", "")
    before, after = (tannery(f"info {code} --json").json for code in ("qc-104", f"a.{ending}"))
    assert after["fingerprint"] == before["fingerprint"]


def test_convert_warns_of_what_is_lost(tannery):
    assert "does not keep" in tannery("convert gf64-96 -o a.mtx").err
    assert tannery("info a.mtx --q 64 --polynomial 0x43 --json").json["k"] == 48


def test_a_truncated_matrix(tannery):
    tannery("convert qc-104 -o a.alist")
    Path("a.alist").write_text(Path("a.alist").read_text()[:900])
    tannery("convert a.alist -o b.qc").assert_refused("a.alist")
    assert not Path("b.qc").exists()
