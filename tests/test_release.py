"""What a release offered still holds. Additions pass; a removal or a change fails."""

import dataclasses
import json
from pathlib import Path

import pytest

import tannery_model
from fixtures.record_release import SECTIONS, record

RELEASES = {
    commit: json.loads((Path(__file__).parent / f"fixtures/release-{commit}.json").read_text())
    for commit in ("515c00e", "358430e")
}


def broken(section):
    now = record(section)
    return {
        fact: f"was {value!r} in {commit}, is {now.get(fact, 'gone')!r}"
        for commit, released in RELEASES.items()
        for fact, value in released.get(section, {}).items()
        if now.get(fact) != value
    }


@pytest.mark.parametrize("section", SECTIONS)
def test_the_releases_hold(section):
    assert RELEASES["358430e"][section]
    assert section == "fitted" or RELEASES["515c00e"][section]  # 0.1.0 knew no board's resources.
    assert broken(section) == {}


@pytest.mark.parametrize(
    ("function", "passes"),
    [
        (lambda ebn0, rate, more=1: 0, True),
        (lambda ebn0, rate, more: 0, False),
        (lambda rate, ebn0: 0, False),
        (lambda snr, rate: 0, False),
        (lambda ebn0, *, rate: 0, False),
    ],
)
def test_only_an_addition_to_a_signature_passes(monkeypatch, function, passes):
    monkeypatch.setattr(tannery_model, "noise_sigma", function)
    assert any("noise_sigma" in fact for fact in broken("names")) != passes


def test_a_removed_property_would_be_noticed(monkeypatch):
    monkeypatch.delattr(tannery_model.Schedule, "levels")
    assert "tannery_model.Schedule.levels" in broken("names")


def test_a_changed_result_would_be_noticed(monkeypatch):
    fft = tannery_model.FftDecoder
    decode = fft.decode

    def flooding(self, frames):
        return decode(fft(self.code, dataclasses.replace(self.parameters, layered=False)), frames)

    monkeypatch.setattr(fft, "decode", flooding)
    assert {fact.split()[0] for fact in broken("decoders")} == {"fft-bp"}
