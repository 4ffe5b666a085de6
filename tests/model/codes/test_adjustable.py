import pytest

from tannery_design import builtin_code, qc_code
from tannery_model import InputError
from tannery_model.codes.adjustable import AdjustableCode


@pytest.mark.parametrize(
    ("whole", "counts", "matched"),
    [
        ("nr-bg1-z384", (5, 0, 96), "nr-bg1-k8448-e9504"),
        ("nr-bg1-z48", (4, 56, 20), "nr-bg1-k1000-e1076"),
        ("nr-bg2-z104", (22, 40, 80), "nr-bg2-k1000-e3000"),
    ],
)
def test_counts_give_the_code_that_5gs_rate_matching_gives(whole, counts, matched):
    adjustable, wanted = AdjustableCode(builtin_code(whole)), builtin_code(matched)
    assert adjustable.refusal(*counts) is None
    assert adjustable.adjusted(*counts) == wanted
    spans = adjustable.spans_with(*counts)
    assert (spans.message, spans.sent) == (wanted.k, len(wanted.transmitted_bits))


def test_only_rows_with_a_column_of_their_own_can_be_left_out():
    fewest = {"nr-bg1-z8": 4, "nr-bg2-z8": 4, "wifi-648-r12": 12, "dvbs2-16200-r89": 5}
    assert {name: AdjustableCode(builtin_code(name)).fewest_rows for name in fewest} == fewest


@pytest.mark.parametrize(
    ("counts", "refusal"),
    [
        ((3, 0, 0), "uses 4 to 42 block rows, not 3"),
        ((43, 0, 0), "not 43"),
        ((0, 65, 0), "up to 64 bits of nr-bg2-z8 can be shortened"),
        ((4, 0, 16), "up to 15 bits of nr-bg2-z8 can be punctured"),
    ],
)
def test_counts_keep_the_punctured_columns_and_a_rate_below_one(counts, refusal):
    adjustable = AdjustableCode(builtin_code("nr-bg2-z8"))
    assert refusal in adjustable.refusal(*counts)
    assert adjustable.adjusted(4, 64, 15).rate == 16 / 17


def test_a_message_that_is_not_in_one_run_cannot_be_shortened():
    adjustable = AdjustableCode(qc_code(3, 5, 5))
    assert not adjustable.has_message_in_one_run
    assert (adjustable.most_shortened, adjustable.most_punctured()) == (0, 0)


def test_scattered_shortened_bits_are_refused():
    with pytest.raises(InputError, match="shortened bits in one run"):
        AdjustableCode(builtin_code("wifi-648-r12").replace(shortened=[0, 2]))
