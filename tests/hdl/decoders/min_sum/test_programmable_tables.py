"""The tables of the standards' codes, unrolled, against the layers that the model runs."""

from collections import defaultdict

import pytest

from tannery_design import builtin_code
from tannery_hdl.decoders.min_sum.programmable.tables import CodePlan, Tables
from tannery_model.codes.adjustable import AdjustableCode
from tannery_model.decoders.min_sum.layers import layers_of


def updates_in_tables(tables, plans, number, rows):
    """For each word, named by its first bit, the bits that lane 0 meets, update by update."""
    plan, updates = plans[number], defaultdict(list)
    columns, size = plan.member.form.columns, plan.member.form.size
    for step in tables.iteration(number, rows - plan.member.fewest_rows):
        start = tables.table_starts[number] + step.first
        for part in plan.layers(step):
            for entry in tables.entries[start : start + step.last_slot + 1]:
                carry, rest = divmod(entry.rest + part, plan.parts)
                first, rotation = entry.column * size + rest, (entry.rotation + carry) % plan.lanes
                if entry.turn == step.turn:
                    updates[columns[first]].append(columns[first + plan.parts * rotation])
    return updates


def updates_in_model(code, lanes):
    layers, updates = layers_of(code, lanes), defaultdict(list)
    for block in (block for run in layers.runs for block in run if block.updated):
        updates[layers.bits[block.word, 0]].append(layers.bits[block.word, block.shift])
    return updates


@pytest.mark.parametrize(
    ("names", "rows", "tables_kept"),
    [
        (["nr-bg1-z384", "nr-bg1-z96", "nr-bg1-z3", "nr-bg1-z352"], [46, 5, 17, 4], 3),
        (["dvbs2-16200-r35", "dvbs2-16200-r56"], [18, 8], 2),
    ],
)
def test_each_word_is_updated_in_the_models_order(names, rows, tables_kept):
    plans = [CodePlan(AdjustableCode(builtin_code(name)), 128) for name in names]
    tables = Tables(plans)
    assert len(set(tables.table_starts)) == tables_kept
    for number, (plan, count) in enumerate(zip(plans, rows, strict=True)):
        wanted = updates_in_model(plan.member.adjusted(count), plan.lanes)
        assert updates_in_tables(tables, plans, number, count) == wanted
