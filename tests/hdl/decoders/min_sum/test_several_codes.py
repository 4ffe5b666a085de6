import shutil
import subprocess

import numpy as np
import pytest

from several_codes import core_of, three_code_core, three_codes
from streaming import mixed_frames, stream_through
from tannery_design import qc_code
from tannery_hdl import export, to_verilog
from tannery_hdl.chains.trimmed import trimmed
from tannery_model import Code, InputError

CORES = {
    "reordered": three_code_core,
    "one lane": lambda: core_of(three_codes(), lanes=1, buffer=False),
    "in words": lambda: core_of([qc_code(3, 6, 4, girth=4), qc_code(2, 3, 4, girth=4)], lanes=4),
    "frames of one and two beats": lambda: core_of(
        [Code([[1, 1, 1]]), Code([[1]]), Code([[1, 1]])], lanes=1
    ),
}


@pytest.mark.parametrize("name", CORES)
def test_each_code_among_others_equals_its_own_core(name):
    core = CORES[name]()
    alone = [core_of([each.code], core.shape.lanes) for each in core.variants]
    generator = np.random.default_rng(0)
    sent = [
        (number, frame)
        for number, each in enumerate(alone)
        for frame in (
            mixed_frames(each, number, each=1)
            if each.code.k
            else each.sample("uncorrectable", 3, generator)
        )
    ]
    numbers, frames = zip(*(sent[i] for i in generator.permutation(len(sent))), strict=True)
    results = stream_through(core, frames, numbers)
    for number, frame, (beats, statuses, *_) in zip(numbers, frames, results, strict=True):
        (word,), (status,) = alone[number].model(frame[None])
        assert beats == core.variants[number].output_format.pack(word)
        assert statuses == {core.status_word(status | {"code": number})}


def test_a_core_with_one_code_has_no_number():
    core = core_of(three_codes()[:1], lanes=3)
    assert core.variants == (core,)
    assert "code" not in core.status_fields
    assert "codes" not in core.settings
    assert "s_axis_tuser" not in to_verilog(core)


@pytest.mark.parametrize("option", ["puncture", "message"])
def test_frames_of_several_codes_are_not_trimmed(option):
    with pytest.raises(InputError, match="several --codes"):
        trimmed(three_code_core(), **{option: True})


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return export(three_code_core(), tmp_path_factory.mktemp("codes"), name="three")


def test_the_data_sheet_and_the_header_list_the_codes(files):
    sheet, latency = files["datasheet"].read_text(), three_code_core().variants[1].max_latency
    assert f"| 1 | staircase | 30 | 18 | 30 | 30 | {latency} |" in sheet
    assert "| `s_axis_tuser` | in | 2 |" in sheet
    assert '1  "staircase": n = 30, k = 18, 30 beats in' in files["verilog"].read_text()


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus spares a C++ compile for each")
@pytest.mark.parametrize(("wired", "verdict"), [("s_axis_tuser", "PASS"), ("2'd0", "FAIL")])
def test_the_plain_bench_drives_the_number(files, tmp_path, wired, verdict):
    text = files["verilog"].read_text().replace("code(s_axis_tuser)", f"code({wired})")
    (tmp_path / "core.v").write_text(text)
    subprocess.run(["iverilog", "-o", "bench", files["bench"], "core.v"], cwd=tmp_path, check=True)
    folder = files["bench"].parent
    run = subprocess.run(["vvp", tmp_path / "bench"], cwd=folder, capture_output=True, text=True)
    assert run.stdout.startswith(verdict)
