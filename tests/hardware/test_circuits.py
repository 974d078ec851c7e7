"""Seeded chains of every kind of stage, with coefficients that no design would give, against SciPy and the tools."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.signal
from oracles.simulating import AT_RANDOM, IN_BURSTS, cells, lint, simulate

from maskfit._model.core import CoreOptions
from maskfit._model.filters import AllPassPair, Chain, FixedPoint, Sections, Stage, Taps
from maskfit._targets.hardware.module import Module

PORTS = """`timescale 1ns / 1ps
module core(input wire clk, input wire rst, input wire signed [{0}:0] s_axis_tdata, input wire s_axis_tvalid,
output wire s_axis_tready, output wire signed [{0}:0] m_axis_tdata, output wire m_axis_tvalid,
input wire m_axis_tready);
"""


def in_integers(form, values, bits, *others):
    scale = 2.0 ** (bits - 2)
    integers = np.rint(np.asarray(values) * scale).astype(np.int64)
    return form(integers / scale, *others, fixed_point=FixedPoint(integers, bits, scale))


def random_stage(rng, bits):
    factor, rising = int(rng.choice([2, 2, 3, 4, 5, 12])), rng.random() < 0.5
    match rng.choice(["fir", "fir", "rational", "half-band", "cic", "all-pass"]):
        case "cic":
            ends = (factor, 1) if rising else (1, factor)
            return Stage.of_cic(*ends, int(rng.integers(1, 7)), int(rng.integers(1, 3)))
        case "all-pass":
            up, down = (2, 1) if rising else (1, 2)
            pair = in_integers(AllPassPair, np.sort(rng.uniform(0.1, 0.9, rng.integers(1, 6))), bits, up)
            return Stage(up, down, pair, "all-pass")
        case "half-band":
            up, down = (2, 1) if rising else (1, 2)
            taps = scipy.signal.firwin(4 * int(rng.integers(1, 12)) - 1, 0.5, scale=False) * up
            return Stage(up, down, in_integers(Taps, taps, bits))
        case "rational":
            up, down = [(2, 3), (3, 2), (5, 7), (8, 3), (2, 5), (16, 15)][rng.integers(6)]
        case _:
            up, down = (factor, 1) if rising else (1, factor)
    return Stage(up, down, random_taps(rng, bits, up))


def random_taps(rng, bits, up=1):
    count = int(rng.choice([1, 2, 3, 8, 21, 40, 101]))
    taps = rng.normal(size=count) * (rng.random(count) < 0.8)
    taps[0] = rng.choice([-1, 1])
    taps = taps + taps[::-1] * rng.choice([0, 1, 1, -1])
    taps[0] = taps[0] or 1
    return in_integers(Taps, taps / np.abs(taps).max() * min(up / math.sqrt(count), 1), bits)


def random_filter(rng):
    bits = int(rng.choice([6, 12, 18, 32]))
    match rng.choice(["taps", "sections", "chain", "chain"]):
        case "taps":
            return random_taps(rng, bits)
        case "sections":
            sos = scipy.signal.ellip(rng.integers(1, 8), 1, 40, rng.uniform(0.2, 0.7), output="sos")
            return in_integers(Sections, sos, max(bits, 14))
    return Chain(tuple(random_stage(rng, bits) for _ in range(rng.choice([1, 1, 2, 3]))), 1.0)


def exactly(filter, signal):
    if isinstance(filter, Sections):
        return scipy.signal.sosfilt(filter.values, signal)
    for stage in filter.stages if isinstance(filter, Chain) else [Stage(1, 1, filter)]:
        count, taps = math.ceil(len(signal) * stage.up / stage.down), np.pad(stage.impulse, (0, stage.up))
        signal = scipy.signal.upfirdn(taps, signal, stage.up, stage.down)[:count]
    return signal


@pytest.mark.parametrize("seed", range(60))
def test_a_module_does_what_is_said_of_it(tools, tmp_path, seed):
    rng = np.random.default_rng(seed)
    filter, bits = random_filter(rng), int(rng.choice([8, 16, 16, 24, 32]))
    module = Module(filter, CoreOptions(bits, int(rng.choice([1, 1, 2, 3, 8, 60])), bool(rng.random() < 0.3)))
    core, arithmetic, ratio = module.core(), module.arithmetic(), Fraction(filter.up, filter.down)
    (path := tmp_path / "core.v").write_text(f"{PORTS.format(bits - 1)}{module.body()}endmodule\n")
    assert lint(path) == ""
    assert cells(path)[0].get("$mul", 0) == core.multipliers
    assert not (core.multiplierless and core.multipliers)

    # Under stalls and a reset, with a quiet half and one at full scale.
    top, part = 1 << bits - 1, min(max(math.ceil(60 * max(1 / ratio, 1) / max(ratio, 1)), 8), 1500)
    quiet = rng.integers(-1 - int((top - 1) * arithmetic.safe_input), top * arithmetic.safe_input + 1, 3 * part) + 1
    loud = [np.full(part, -top), np.full(part, top - 1), rng.choice([-top, top - 1], part)]
    signal = np.concatenate([quiet.clip(max=top - 1), *loud])
    patience = 200 + core.clocks * math.ceil(max(ratio, 1 / ratio))
    found = simulate(path, signal, AT_RANDOM, rng.choice([AT_RANDOM, IN_BURSTS]), 150, patience).output
    run = module.runner()
    modelled = np.concatenate([run(block[None])[0] for block in np.array_split(signal, 5)])
    assert len(modelled) == math.ceil(len(signal) * ratio)
    assert (found[: len(modelled)] == modelled).all()
    error = (found - exactly(filter, signal).clip(-top, top - 1)) / top
    assert np.sqrt(np.mean(error**2)) < 2 * 10 ** (arithmetic.noise_dbfs / 20) + 2e-9  # the oracle's tails are cut

    # At the stated rate, with the faster end setting the pace.
    paced = f"cycle % {core.clocks} == 0"
    timed = simulate(path, signal, *((paced, "1") if ratio <= 1 else ("1", paced)), patience=patience)
    times = timed.taken_at if ratio <= 1 else timed.given_at[len(timed.given_at) // 4 :]
    assert (np.diff(times) == core.clocks).all()
    first = simulate(path, signal[:1], patience=patience)
    assert first.given_at[0] - first.taken_at[0] == core.latency
