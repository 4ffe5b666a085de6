"""What goes through a soft decoder beside a frame's data.

A frame's *tag* is what is known of it once it has come in: its code, and whether it was misframed.
Its *outcome* is what is known once it is decoded: the tag, its success and its iterations.

```text
guard ──► Tagger ──► engines ──► Reporter ──► output
    error, code   tag       outcome       status
```
"""

from typing import NamedTuple

from amaranth import Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out


class Tags(NamedTuple):
    """The layouts for a core with so many codes, and with that limit on the iterations."""

    codes: int
    iterations: int

    @property
    def tag(self) -> data.StructLayout:
        """With one code, ``code`` has no bits."""
        return data.StructLayout({"code": range(self.codes), "error": 1})

    @property
    def iteration_bits(self) -> int:
        """The width of a count of iterations."""
        return max(self.iterations.bit_length(), 1)

    @property
    def outcome(self) -> data.StructLayout:
        """``success`` is the decoder's own, and takes no account of a framing error."""
        return data.StructLayout({"tag": self.tag, "success": 1, "iterations": self.iteration_bits})

    def tagged(self, shape: object) -> stream.Signature:
        """A stream into an engine, with ``data`` of that shape. The tag counts on the last beat."""
        return stream.Signature(data.StructLayout({"data": shape, "last": 1, "tag": self.tag}))

    def decoded(self, shape: object) -> stream.Signature:
        """A stream out of an engine. The outcome is the same on every beat of a frame."""
        fields = {"data": shape, "last": 1, "outcome": self.outcome}
        return stream.Signature(data.StructLayout(fields))


def _pass_on(m: Module, source: stream.Interface, sink: stream.Interface) -> None:
    m.d.comb += [
        sink.valid.eq(source.valid),
        sink.p.data.eq(source.p.data),
        sink.p.last.eq(source.p.last),
        source.ready.eq(sink.ready),
    ]


class Tagger(wiring.Component):
    """Gives the beats from a `FrameGuard`, of the layout ``beat``, their tag. No latency."""

    def __init__(self, tags: Tags, beat: data.StructLayout) -> None:
        self._has_code = tags.codes > 1
        super().__init__(
            {"input": In(stream.Signature(beat)), "output": Out(tags.tagged(beat["data"].shape))}
        )

    def elaborate(self, platform: object) -> Module:
        m, tag = Module(), self.output.p.tag
        _pass_on(m, self.input, self.output)
        m.d.comb += tag.error.eq(self.input.p.error)
        if self._has_code:
            m.d.comb += tag.code.eq(self.input.p.code)
        return m


class Reporter(wiring.Component):
    """Makes an outcome into the status of a core's beats, of the layout ``beat``. No latency."""

    def __init__(self, tags: Tags, beat: data.StructLayout) -> None:
        self._has_code = tags.codes > 1
        super().__init__(
            {"input": In(tags.decoded(beat["data"].shape)), "output": Out(stream.Signature(beat))}
        )

    def elaborate(self, platform: object) -> Module:
        m, outcome, status = Module(), self.input.p.outcome, self.output.p.status
        _pass_on(m, self.input, self.output)
        m.d.comb += [
            status.success.eq(outcome.success & ~outcome.tag.error),
            status.framing_error.eq(outcome.tag.error),
            status.iterations.eq(outcome.iterations),
        ]
        if self._has_code:
            m.d.comb += status.code.eq(outcome.tag.code)
        return m


def tagged_from(m: Module, tags: Tags, guarded: stream.Interface) -> stream.Interface:
    """Add a `Tagger` behind a stream, and return its output."""
    m.submodules.tagger = tagger = Tagger(tags, guarded.p.shape())
    wiring.connect(m, guarded, tagger.input)
    return tagger.output


def reported_to(m: Module, tags: Tags, sink: stream.Interface) -> stream.Interface:
    """Add a `Reporter` before a stream, and return its input."""
    m.submodules.reporter = reporter = Reporter(tags, sink.p.shape())
    m.d.comb += [
        sink.valid.eq(reporter.output.valid),
        sink.p.eq(reporter.output.p),
        reporter.output.ready.eq(sink.ready),
    ]
    return reporter.input
