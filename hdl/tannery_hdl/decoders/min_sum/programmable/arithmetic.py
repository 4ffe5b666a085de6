"""The arithmetic of each code of a family: widths that all share, and a scale and offset each."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tannery_model import MinSumParameters, min_sum_parameters
from tannery_model.codes.adjustable import AdjustableCode

_WIDTHS = "input_bits", "message_bits", "belief_bits"


class Arithmetic(NamedTuple):
    """That of one code. Leaving rows out raises its rate, and a high rate wants a smaller scale.

    Attributes:
        usual: For ``least_rows`` block rows in use, or more.
        for_fewer_rows: For any fewer.
    """

    usual: MinSumParameters
    least_rows: int
    for_fewer_rows: MinSumParameters

    def with_rows(self, rows: int) -> MinSumParameters:
        """The parameters of a frame that uses so many block rows."""
        return self.usual if rows >= self.least_rows else self.for_fewer_rows


def arithmetic_of(members: Sequence[AdjustableCode], given: Mapping[str, Any]) -> list[Arithmetic]:
    """For each code its own defaults, at the greatest widths that any of them needs.

    The fields of `MinSumParameters` that are ``given`` hold for all.
    """
    alone = [min_sum_parameters(member.code, **given) for member in members]
    shared = {**given, **{name: max(getattr(each, name) for each in alone) for name in _WIDTHS}}

    def of(member: AdjustableCode) -> Arithmetic:
        def preset(rows: int) -> MinSumParameters:
            return min_sum_parameters(member.adjusted(rows), **shared)

        usual, fewest = preset(member.rows), preset(member.fewest_rows)
        if usual == fewest:
            return Arithmetic(usual, 0, usual)
        counts = range(member.rows + 1)
        least = bisect_left(counts, True, member.fewest_rows, key=lambda n: preset(n) == usual)
        return Arithmetic(usual, least, preset(least - 1))

    return list(map(of, members))
