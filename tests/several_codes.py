"""A small core with three codes of different lengths and lifting sizes."""

from tannery_design import qc_code
from tannery_hdl.decoders.min_sum.core import MinSumCore
from tannery_model import Code, MinSumParameters
from tannery_model.codes.addresses import from_addresses


def three_codes():
    staircase = Code(from_addresses([[0, 4, 10], [2, 5, 7], [1, 3, 8]], 30, 6), name="staircase")
    return [qc_code(2, 4, 3, girth=4), staircase, qc_code(3, 4, 9, girth=4)]


def core_of(codes, lanes, iterations=2, **shape):
    parameters = MinSumParameters(iterations=iterations, lanes=lanes)
    return MinSumCore(codes[0], parameters, others=codes[1:], **shape)


def three_code_core():
    return core_of(three_codes(), lanes=3)
