"""The check of a build, and which stage is to blame if it fails.

| stage           | its file         | is held to                                                |
| --------------- | ---------------- | --------------------------------------------------------- |
| synthesis       | block RAMs       | the contents of the design's memories                     |
| place and route | routed netlist   | those block RAMs; at its pins, the identity and the model |
| packing         | bitstream        | the routed netlist's LUTs and RAMs; the platform's pins   |

If the routed netlist fails, the one from synthesis is tried too, to tell the two stages apart.
"""

import dataclasses
import json
from typing import Any

import numpy as np
from amaranth.build import Platform

from tannery_hdl import Block
from tannery_hdl.contract.block import DIFFICULTIES
from tannery_hdl.contract.streams import Items
from tannery_sim.tools.running import Report, Update
from tannery_sim.tools.synthesis import BLOCK_RAMS, MEMORIES

from ..check.memories import blocks_of, changed_since, lost_in_mapping
from ..check.netlist import Netlist
from ..check.pin_settings import pins_of
from ..check.pins import PinPort
from ..families import ROUTED, SYNTHESISED, family_of
from ..link.exchange import Exchange, LinkError
from ..link.protocol import Kind, frame_requests, identity, reply_payload
from .flow import Flow

# Rounds of a clean, a noisy and an uncorrectable frame follow one noisy frame, for each code,
# as many as the simulator's work allows. It does 5e7 units a second on a small design, and 1e7 on a
# large one.
_MOST_ROUNDS = 8
_WORK_FOR_ALL_ROUNDS = 2e8
_WORK_FOR_ONE_ROUND = 1.5e9
# A programmable core's codes get a frame each, from the shortest up, until so much has been done.
_WORK_FOR_A_FAMILY = _WORK_FOR_ONE_ROUND
_PIECES = 3  # Of an unframed stream. So many begin inside a frame, and hold two whole ones.

_ADVICE = {
    "synthesis": "if tannery verify passes, Yosys is at fault: try another --toolchain",
    "place and route": "try another --seed or --toolchain",
    "packing": "try another --toolchain",
}


@dataclasses.dataclass(frozen=True)
class Checked:
    """What `build` checked after place and route.

    Attributes:
        simulated: What was simulated, or None if nothing was.
        frames: How many frames went through it and equalled the model.
        identity: Whether it gave the right identity.
        memories: Block RAMs whose contents were followed from the design to the bitstream.
        luts: LUTs of the bitstream that were compared with the netlist.
        reduced: Whether the design is so large that only one random frame of each code was sent;
            or in a programmable core, of its shortest codes.
        failed_stage: ``synthesis``, ``place and route`` or ``packing``, after a mismatch.
        skipped: Why nothing was checked.
        pins: Pins whose settings in the bitstream were compared with what the platform asks for.
    """

    simulated: str | None = None
    frames: int = 0
    identity: bool = False
    memories: int = 0
    luts: int = 0
    reduced: bool = False
    failed_stage: str | None = None
    skipped: str | None = None
    pins: int = 0


class _MismatchError(Exception):
    pass


class Check:
    """Holds the files of a ``flow`` that has packed its bitstream to the model of ``core``."""

    def __init__(
        self, flow: Flow, platform: Platform, core: Block, baud: int, given: Items | None, seed: int
    ) -> None:
        self._flow, self._platform, self._core, self._baud = flow, platform, core, baud
        self._family, self._given, self._seed = family_of(platform), given, seed
        self._mapped = Netlist.read(flow.folder / BLOCK_RAMS)
        self._facts: dict[str, Any] = {}

    def run(self, report: Report) -> tuple[Checked, str | None]:
        """What was checked, and the problem if there is one."""
        folder, stage = self._flow.folder, "synthesis"
        try:
            report("checking the memories")
            memories = Netlist.read(folder / MEMORIES)
            if name := lost_in_mapping(memories, self._mapped, self._family.block_contents):
                raise _MismatchError(f"the memory {name} has lost its contents")
            report("simulating the routed netlist")
            stage, routed = "place and route", Netlist.read(folder / ROUTED)
            self._facts["simulated"] = "the routed netlist of the board top, at its pins"
            try:
                self._try_netlist(routed, self._facts, report)
            except _MismatchError:
                report("it differs from the model; simulating the netlist from synthesis")
                stage = "synthesis"
                self._try_netlist(Netlist.read(folder / SYNTHESISED), {}, report)
                stage = "place and route"
                raise
            report("reading the bitstream back")
            stage = "packing"
            self._read_back(routed)
        except _MismatchError as mismatch:
            problem = f"the design is wrong after {stage}: {mismatch}; {_ADVICE[stage]}"
            return Checked(**self._facts, failed_stage=stage), problem
        return Checked(**self._facts), None

    def _try_netlist(self, netlist: Netlist, facts: dict[str, Any], report: Report) -> None:
        if name := changed_since(self._mapped, netlist, self._family.block_contents):
            raise _MismatchError(f"the block RAM {name} has other contents")
        core, generator = self._core, np.random.default_rng(self._seed)
        port = PinPort(netlist, self._family.cell_models, self._platform, self._baud)
        if port.asleep:
            raise _MismatchError(f"{port.asleep[0]} never ends")
        self._ask_identity(port)
        facts.update(identity=True, frames=0)
        port.watch = lambda seconds: report(
            Update(f"simulating: {1000 * seconds:.1f} ms; frames found right: {facts['frames']}")
        )

        def send(variant: Block, frames: Items) -> None:
            self._send(port, variant, frames, facts["frames"])
            facts["frames"] += len(frames)

        before = port.simulator.work
        variants = core.variants_to_test(self._seed)
        if not core.controls.lists_lengths:
            variants = sorted(variants, key=lambda each: each.input_format.beats)
        for each in variants:
            send(each, each.sample("correctable", _PIECES if core.is_unframed else 1, generator))
            is_enough = port.simulator.work - before > _WORK_FOR_A_FAMILY
            if is_enough and not core.controls.lists_lengths:
                break
        round_work = len(DIFFICULTIES) * (port.simulator.work - before)
        rounds = int(np.clip(_WORK_FOR_ALL_ROUNDS // round_work, 1, _MOST_ROUNDS))
        facts["reduced"] = round_work > _WORK_FOR_ONE_ROUND
        for each in () if facts["reduced"] else variants:
            frames = np.concatenate([each.sample(kind, rounds, generator) for kind in DIFFICULTIES])
            send(each, generator.permutation(frames))
        if self._given is not None:
            send(core, self._given)

    def _ask_identity(self, port: PinPort) -> None:
        wanted = identity(self._core)
        (reply,) = _ask(port, Kind.IDENTIFY, [b""], 0, len(json.dumps(wanted)), "its identity")
        try:
            found = json.loads(reply)
        except ValueError:
            raise _MismatchError("its identity is unreadable") from None
        if found != wanted:
            raise _MismatchError("it gives another identity")

    def _send(self, port: PinPort, core: Block, frames: Items, first: int) -> None:
        wanted = [reply_payload(core, *output) for output in zip(*core.model(frames), strict=True)]
        kind, requests = frame_requests(core, frames)
        size = sum(map(len, wanted))
        replies = _ask(port, kind, requests, core.max_latency, size, "a frame")
        for number, (ours, theirs) in enumerate(zip(wanted, replies, strict=True), first):
            if len(theirs) != len(ours):
                raise _MismatchError(f"frame {number} has {len(theirs)} bytes, not {len(ours)}")
            if wrong := (int.from_bytes(ours) ^ int.from_bytes(theirs)).bit_count():
                raise _MismatchError(f"frame {number} differs from the model in {wrong} bits")

    def _read_back(self, routed: Netlist) -> None:
        found = self._family.read_back(self._flow.tools, self._flow.folder)
        blocks = blocks_of(routed, self._family.block_contents)
        for cell, bits in blocks:
            packed = found.block(cell)
            if bits.any() if packed is None else not np.array_equal(packed, bits.ravel()):
                raise _MismatchError(f"the block RAM {cell.name} differs from the netlist's")
        luts = [(cell, lut) for cell in routed.cells if (lut := self._family.placed_lut(cell))]
        for cell, lut in luts:
            if not found.has_lut(cell, *lut):
                raise _MismatchError(f"the LUT at {cell.site} differs from the netlist's")
        pins = list(pins_of(self._platform, routed))
        for pin in pins:
            for setting in found.pin_settings(self._platform, pin):
                if setting.complaint:
                    raise _MismatchError(f"at {pin}, {setting.complaint}")
        self._facts.update(memories=len(blocks), luts=len(luts), pins=len(pins))


def _ask(
    port: PinPort, kind: Kind, requests: list[bytes], cycles: int, size: int, what: str
) -> list[bytes]:
    """The replies, which take ``size`` bytes. A simulated line loses nothing, so nor may they."""
    port.bytes_left = 2 * size + 16 * len(requests) + 64  # With stuffing, headers and CRCs.
    try:
        return Exchange(port, attempts=1).ask(kind, requests, cycles)
    except LinkError:
        raise _MismatchError(f"no good reply came to a request for {what}") from None
