"""The demo, with small codes in place of its own, whose builds take minutes."""

import json
from pathlib import Path

import tannery_design
from tannery_cli.commands import demo
from tannery_design import builtin_code
from tannery_model import Code

SMALL = {
    "binary": Code([[1, 0, 0, 1, 1, 0], [0, 1, 1, 0, 0, 1]], circulant_size=2, name="binary"),
    "symbols": Code([[1, 2, 3, 0], [0, 1, 1, 2]], 4, name="symbols"),
}


def test_each_showing_is_decoded_verified_and_built(tannery, monkeypatch):
    for showing in demo._MAJORITY, demo._ERASURES, demo._WIFI:
        assert builtin_code(showing.code).k

    monkeypatch.setattr(tannery_design, "builtin_code", SMALL.get)
    soft = {"decoder": "bsqc", "core": "bsqc", "options": {}, "channel": "awgn", "at": 4}
    monkeypatch.setattr(demo, "_MAJORITY", demo._MAJORITY._replace(code="binary", **soft))
    monkeypatch.setattr(demo, "_ERASURES", demo._ERASURES._replace(code="symbols"))
    # This one runs in another process, and so needs a name that is really built in.
    few = {"iterations": 1, "lanes": 1}
    monkeypatch.setattr(demo, "_WIFI", demo._WIFI._replace(code="qc-104", options=few, at=5))

    status, out, err = tannery("demo -o out")
    assert status == 0, err
    assert out.count("frames simulated, 0 mismatches") == 6
    assert out.count("frames damaged at") == 3
    built = {"": "bsqc", "encoder": "encoder", "peeler": "peeler", "wifi": "min-sum"}
    for folder, core in built.items():
        report = json.loads(Path("out", folder, "report.json").read_text())
        assert (report["identity"]["core"], report["problem"]) == (core, None)
        assert report["checked"]["identity"]
        assert report["checked"]["frames"] == 25 or core == "min-sum"
        assert report["checked"]["frames"] > 3
        assert Path(report["bitstream"]).stat().st_size > 100_000
