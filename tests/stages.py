"""A chain's stages by themselves, in Amaranth's simulator, with pauses and backpressure."""

import numpy as np

from streaming import simulate
from tannery_hdl.chains.stage import Quantity


def varying(**most):
    return [Quantity(name, value) for name, value in most.items()]


def through_stage(stage, frames, seed=0, soils_spare_lanes=True):
    """``frames`` are pairs of controls and items. Returns each one's beats and last status."""
    hardware, generator = stage.create(), np.random.default_rng(seed)
    beats, results = [], []
    for controls, items in frames:
        layout = stage.variant(stage.controls.word(**controls)).input_format
        packed, used = layout.pack(items), ((layout.items - 1) % layout.lanes + 1)
        packed[-1] |= ((1 << layout.beat_bits) - (1 << used * layout.item_bits)) * soils_spare_lanes
        beats += [
            {"data": b, "last": n == len(packed), **controls} for n, b in enumerate(packed, 1)
        ]

    async def bench(context):
        source, sink, data, quiet, is_offered = hardware.input, hardware.output, [], 0, False
        while len(results) < len(frames) and quiet < 20_000:
            # A source holds a beat until it is taken.
            if not is_offered:
                is_offered = bool(beats) and generator.random() < 0.8
                context.set(source.valid, is_offered)
                if is_offered:
                    context.set(source.p, beats[0])
            context.set(sink.ready, is_ready := generator.random() < 0.7)
            sampled = source.ready, sink.valid, sink.p.as_value()
            *_, takes, gives, bits = await context.tick().sample(*sampled)
            quiet += 1
            if is_offered and takes:
                is_offered, quiet = not beats.pop(0), 0
            if gives and is_ready:
                beat, quiet = sink.p.shape().from_bits(bits), 0
                data.append(beat.data)
                if beat.last:
                    results.append((data, stage.read_status(beat.status.as_bits())))
                    data = []

    simulate(hardware, bench)
    return results


def assert_stage_equals_model(stage, frames, **options):
    """Returns the model's output items and status for each frame."""
    results, outputs = through_stage(stage, frames, **options), []
    assert len(results) == len(frames)
    for (controls, items), (beats, status) in zip(frames, results, strict=True):
        variant = stage.variant(stage.controls.word(**controls))
        (output,), (wanted,) = variant.model(items[None])
        assert beats == variant.output_format.pack(output), controls
        if not stage.can_fail:
            status["success"] = 1
        assert status == wanted | {"framing_error": 0}, controls
        outputs.append((output, wanted))
    return outputs


def random_frames(stage, settings, seed=0):
    """A frame of random items for each dictionary of controls."""
    generator = np.random.default_rng(seed)
    layouts = (stage.variant(stage.controls.word(**each)).input_format for each in settings)
    return [
        (each, own.random(1, generator)[0]) for each, own in zip(settings, layouts, strict=True)
    ]
