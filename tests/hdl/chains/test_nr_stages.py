"""The stages that only the 5G receiver has."""

import numpy as np
import pytest

from stages import assert_stage_equals_model, random_frames, varying
from tannery_hdl.chains.nr.crc_check import CrcCheck
from tannery_hdl.chains.nr.recovery import RateRecovery, signed_soft
from tannery_hdl.chains.nr.scaler import Scaler
from tannery_hdl.chains.stages.columns import Columns
from tannery_model.chains.crc import Crc
from tannery_model.chains.nr import CRC24B

QM_VALUES = 1, 2, 6, 10


def recovery():
    order, *columns, earlier, stored = varying(
        order=3, length=60, start=59, symbols=30, step=59, earlier=60, stored=64
    )
    return RateRecovery(QM_VALUES, order, Columns(*columns), earlier, stored)


def recovery_settings(count):
    """Buffers so short that a sum is often still in the pipeline when the next bit for it comes."""
    generator = np.random.default_rng(0)
    for index in range(count):
        length, symbols = int(generator.integers(8, 61)), int(generator.integers(8, 31))
        yield {
            "order": index % 4,
            "length": length,
            "start": int(generator.integers(length)),
            "symbols": symbols,
            "step": symbols % length,
            "earlier": int(generator.integers(length + 1)) * (index % 3 > 0),
            "stored": length + index % 5,
        }


def test_recovery_equals_its_model_where_sums_saturate():
    stage = recovery()
    outputs = assert_stage_equals_model(stage, random_frames(stage, list(recovery_settings(24))))
    assert {-127, 127} <= {value for output, _ in outputs for value in signed_soft(output)}


def test_recovery_gives_plain_sums_short_of_saturation():
    stage, generator = recovery(), np.random.default_rng(1)
    for each in recovery_settings(24):
        qm, earlier = QM_VALUES[each["order"]], generator.integers(-3, 4, each["earlier"])
        fresh, wanted = generator.integers(-3, 4, (each["symbols"], qm)), np.zeros(each["stored"])
        wanted[: len(earlier)] = earlier
        np.add.at(wanted, (each["start"] + np.arange(fresh.size)) % each["length"], fresh.T.ravel())
        items = np.concatenate([earlier, [99] * (-len(earlier) % 8), fresh.ravel()]).astype(int)
        (sums,), _ = stage.variant(stage.controls.word(**each)).model(items[None] & 0xFF)
        assert signed_soft(sums).tolist() == wanted.tolist()


@pytest.mark.parametrize("scales", [(2.0, 3.5), (1.25, 11.0)])
def test_scaler_rounds_and_saturates_every_soft_bit(scales):
    stage, every = Scaler(scales, 5, *varying(choice=1, length=256)), np.arange(256, dtype="u2")
    outputs = assert_stage_equals_model(
        stage, [({"choice": n, "length": 256}, every) for n in (0, 1)]
    )
    for scale, (output, _) in zip(scales, outputs, strict=True):
        wanted = np.floor(signed_soft(every) / 8 * scale + 0.5).clip(-15, 15)
        assert ((output.astype(int) ^ 16) - 16).tolist() == wanted.tolist()


def test_crc_check_finds_one_wrong_bit_and_tells_a_payload_of_zeros():
    stage, generator, frames = (
        CrcCheck(*varying(has_crc=1, payload=30)),
        np.random.default_rng(0),
        [],
    )
    for payload in (8, 13, 24, 30):
        block = Crc("crc", "", CRC24B, payload).encode(
            generator.integers(0, 2, (1, payload), "u1")
        )[0]
        spoilt = block ^ (np.arange(len(block)) == len(block) - 1)
        words = (1, block), (1, spoilt), (1, 0 * block), (0, block[:payload])
        frames += [({"has_crc": has_crc, "payload": payload}, word) for has_crc, word in words]
    outputs = assert_stage_equals_model(stage, frames, soils_spare_lanes=False)
    flags = [list(status.values()) for _, status in outputs]
    # The fields are success, crc_holds and all_zeros.
    assert flags == [[1, 1, 0], [0, 0, 0], [1, 1, 1], [1, 0, 0]] * 4
