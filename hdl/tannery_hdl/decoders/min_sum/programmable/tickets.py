"""Finds how recently a task's word was updated, so that `Issue` knows when it may be read.

Write slots are numbered in the order in which they will be written, and a word's *ticket* is the
number of the latest slot that stores it. A task's `distance` says how many later slots, of earlier
layers, lie between that one and its own layer. `Issue` holds the task back while more than so many
are still on their way. A newly loaded word has a stale ticket, which can only cost time.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ....logic import delayed, later, ram, wire
from .shape import Shape


def distance_of(m: Module, shape: Shape, valid: Value, task: data.View, slots_left: Value) -> Value:
    """Three cycles later, the distance of a task after which its layer has ``slots_left``."""
    bits = shape.ticket_bits
    tickets = ram(m, "tickets", bits, shape.ring_words)
    read, write = tickets.read_port(), tickets.write_port()
    # A layer's slots are written from the last down, after all those of the layers before.
    issued, layer_start = Signal(bits, init=1), Signal(bits)
    with m.If(valid):
        m.d.sync += issued.eq(issued + 1)
        with m.If(task.ends_layer):
            m.d.sync += layer_start.eq(issued)
    m.d.comb += [
        read.addr.eq(task.word),
        write.en.eq(delayed(m, valid & task.stores, "stores", reset=True)),
        write.addr.eq(delayed(m, task.word, "stored_word")),
        write.data.eq(delayed(m, (layer_start + slots_left)[:bits], "new_ticket")),
    ]
    # The RAM cannot give the ticket that it is taking in the same cycle.
    collides = later(m, write.en & (write.addr == task.word), 2, "collides")
    newest, stored = later(m, write.data, 2, "newest"), delayed(m, read.data, "ticket")
    start = later(m, layer_start, 2, "layer_start")
    distance = wire(m, (start + ~Mux(collides, newest, stored))[:bits], "whole_distance")
    kept = shape.most_outstanding.bit_length()
    parted = delayed(m, Cat(distance[:kept], distance[kept:].any()), "parted_distance")
    return parted[:kept] | parted[-1].replicate(kept)
