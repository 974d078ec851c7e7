"""Seeded chains of every kind of stage, with coefficients that no design would give, against SciPy and the tools."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.signal
from oracles.simulating import AT_RANDOM, IN_BURSTS, cells, lint, simulate, simulate_vhdl
from sweeps import sweep

from maskfit._model.core import CoreOptions
from maskfit._model.filters import AllPassPair, Chain, FixedPoint, Sections, Stage, Taps
from maskfit._model.filters.farrow import Farrow
from maskfit._targets.hardware.languages import verilog, vhdl
from maskfit._targets.hardware.module import Module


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


def random_taps(rng, bits, up=1, count=None):
    count = count or int(rng.choice([1, 2, 3, 8, 21, 40, 101]))
    taps = rng.normal(size=count) * (rng.random(count) < 0.8)
    taps[0] = rng.choice([-1, 1])
    taps = taps + taps[::-1] * rng.choice([0, 1, 1, -1])
    taps[0] = taps[0] or 1
    return in_integers(Taps, taps / np.abs(taps).max() * min(up / math.sqrt(count), 1), bits)


def random_complex_taps(rng, bits):
    real = random_taps(rng, bits)
    imaginary = random_taps(rng, bits, 1, len(real.values))
    words = np.column_stack((real.words, imaginary.words))
    return Taps(real.values + 1j * imaginary.values, fixed_point=FixedPoint(words, bits, real.fixed_point.scale))


def random_options(rng, filter):
    bits = int(rng.choice([8, 12, 16, 16, 24, 32]))
    stages = stages_in(filter)
    multiplierless = rng.random() < 0.25 and filter.form != "farrow"
    may_reload = len(stages) == 1 and stages[0].filter.form == "taps" and math.gcd(filter.up, filter.down) == 1
    return CoreOptions(
        bits,
        int(rng.choice([1, 1, 2, 3, 8, 20, 60])),
        bool(multiplierless),
        channels=int(rng.choice([2, 2, 4, 6] if filter.is_complex else [1, 1, 1, 2, 3, 4])),
        out_bits=int(rng.choice([bits, bits, 10, 18, 30])),
        reload=bool(may_reload and not multiplierless and rng.random() < 0.3),
        byte_lanes=bool(rng.random() < 0.3),
    )


def stages_in(filter):
    return filter.stages if isinstance(filter, Chain) else [Stage(1, 1, filter)]


def random_filter(rng):
    bits = int(rng.choice([6, 12, 18, 32]))
    match rng.choice(["taps", "sections", "chain", "chain", "chain", "complex", "polyphase", "farrow"]):
        case "taps":
            return random_taps(rng, bits)
        case "complex":
            return random_complex_taps(rng, bits)
        case "polyphase":
            up, down = [(2, 1), (3, 1), (4, 1), (8, 1), (1, 4), (3, 2), (4, 6)][rng.integers(7)]
            taps = random_complex_taps(rng, bits) if rng.random() < 0.3 else random_taps(rng, bits, up)
            return Chain((Stage(up, down, taps),), 1.0)
        case "farrow":
            count = int(rng.choice([2, 5, 8]))
            return in_integers(
                Farrow, [random_taps(rng, bits, 1, count).values for _ in range(rng.integers(1, 6))], bits
            )
        case "sections":
            sos = scipy.signal.ellip(rng.integers(1, 8), 1, 40, rng.uniform(0.2, 0.7), output="sos")
            return in_integers(Sections, sos, max(bits, 14))
    return Chain(tuple(random_stage(rng, bits) for _ in range(rng.choice([1, 1, 2, 3]))), 1.0)


def exactly(filter, signal, fractions):
    """The signal has a row for each channel."""
    if isinstance(filter, Sections):
        return scipy.signal.sosfilt(filter.values, signal)
    if isinstance(filter, Farrow):
        return sum(scipy.signal.lfilter(row, 1, signal) * fractions**power for power, row in enumerate(filter.values))
    length = math.ceil(signal.shape[1] * Fraction(filter.up, filter.down))
    if filter.is_complex:
        signal = signal[0::2] + 1j * signal[1::2]
    for stage in stages_in(filter):
        count, taps = math.ceil(signal.shape[1] * stage.up / stage.down), np.pad(stage.impulse, (0, stage.up))
        signal = scipy.signal.upfirdn(taps, signal, stage.up, stage.down)[:, :count]
    if filter.is_complex:
        signal = np.stack((signal.real, signal.imag), axis=1).reshape(2 * len(signal), -1)
    return signal[:, :length]


def quiet_then_loud(rng, top, safe_input, shape):
    quiet = rng.integers(-1 - int((top - 1) * safe_input), top * safe_input + 1, (shape[0], 3 * shape[1])) + 1
    loud = [np.full(shape, -top), np.full(shape, top - 1), rng.choice([-top, top - 1], shape)]
    return np.hstack([quiet.clip(max=top - 1), *loud])


def written(module, folder):
    (folder / "core.v").write_text(verilog.source(module.netlist, "core"))
    (folder / "core.vhd").write_text(vhdl.source(module.netlist, "core"))
    return folder / "core.v"


@pytest.mark.parametrize("seed", sweep(range(30), then=range(30, 90)))
def test_a_module_does_what_is_said_of_it(tools, tmp_path, seed):
    rng = np.random.default_rng(seed)
    filter = random_filter(rng)
    options = random_options(rng, filter)
    module = Module(filter, options, [rng.choice([None, None, 0, 1]) for _ in stages_in(filter)])
    core, arithmetic, ratio = module.core(), module.arithmetic(), Fraction(filter.up, filter.down)
    path = written(module, tmp_path)
    assert lint(path) == ""
    assert core.multipliers <= core.dsp_blocks
    assert cells(path)[0].get("$mul", 0) <= core.dsp_blocks
    assert not (core.multiplierless and core.multipliers)

    # Under stalls and a reset, with a quiet half and one at full scale.
    top, out_top = 1 << core.data_bits - 1, 1 << core.out_bits - 1
    part = min(max(math.ceil(40 * max(1 / ratio, 1) / max(ratio, 1)), 8), 1000)
    signal = quiet_then_loud(rng, top, arithmetic.safe_input, (core.channels, part))[:, 1:]
    words = rng.integers(-top, top, signal.shape[1])
    patience = 200 + core.latency + core.clocks * math.ceil(max(ratio, 1 / ratio))
    reads = rng.choice([AT_RANDOM, IN_BURSTS])
    found = simulate(path, signal, AT_RANDOM, reads, 150, patience, words).output
    run = module.runner()
    blocks = np.array_split(np.vstack((signal, words)) if filter.form == "farrow" else signal, 5, axis=1)
    assert np.array_equal(found, np.hstack([run(block) for block in blocks])[: core.channels])
    assert np.array_equal(found, simulate_vhdl(path.with_suffix(".vhd"), signal, patience, words))
    error = found / out_top - (exactly(filter, signal, words / top / 2) / top).clip(-1, 1 - 1 / out_top)
    assert np.sqrt(np.mean(error**2)) < 2 * 10 ** (arithmetic.noise_dbfs / 20) + 2e-9  # the oracle's tails are cut

    # At the stated rate, with the faster end setting the pace.
    paced = f"cycle % {core.clocks} == 0"
    timed = simulate(path, signal, *((paced, "1") if ratio <= 1 else ("1", paced)), patience=patience, fractions=words)
    times = timed.taken_at if ratio <= 1 else timed.given_at[len(timed.given_at) // 4 :]
    assert (np.diff(times) == core.clocks).all()
    first = simulate(path, signal[:, :1], patience=patience, fractions=words[:1])
    assert first.given_at[0] - first.taken_at[0] == core.latency


@pytest.mark.parametrize("seed", range(16))
def test_every_output_has_one_whole_set_of_taps(tools, tmp_path, seed):
    """Two sets are loaded, one straight after the other, while the samples run."""
    rng = np.random.default_rng(seed)
    up, down = [(1, 1), (1, 1), (3, 1), (1, 4), (3, 2)][seed % 5]
    taps = random_complex_taps(rng, 12) if seed % 3 == 0 else random_taps(rng, 12)
    channels = int(rng.choice([2, 4] if taps.is_complex else [1, 2, 3]))
    options = CoreOptions(12, int(rng.choice([1, 4, 40])), channels=channels, out_bits=22, reload=True)
    path = written(Module(Chain((Stage(up, down, taps),), 1.0), options), tmp_path)
    sets = [taps.words, *rng.integers(-2048, 2048, (2, *taps.words.shape))]
    signal = rng.integers(-12, 13, (channels, 12 * taps.words.size + 200))
    run = simulate(path, signal, AT_RANDOM, IN_BURSTS, taps=np.ravel(sets[1:]), loads="sent > 20")
    matches = []
    for words in sets:
        values = words @ [1, 1j] if taps.is_complex else words
        exact = exactly(Chain((Stage(up, down, Taps(values * 1.0)),), 1.0), signal, None)
        matches.append((run.output == np.rint(exact)).all(axis=0))
    in_use = 0
    for own in np.transpose(matches):
        in_use += np.flatnonzero(own[in_use:])[0]  # it fails if no set from the last one on gives this output
    assert matches[0][: 20 * up // down].all() and matches[2][-20:].all() and in_use == 2


@pytest.mark.parametrize("reset_at", range(20, 27))
def test_a_reset_keeps_a_set_whose_last_tap_was_taken(tools, tmp_path, reset_at):
    """The port takes its eight taps at the cycles 1, 4 and so on to 22. The harness goes on with any that are left."""
    taps = in_integers(Taps, np.ones(8) / 8, 12)
    path = written(Module(taps, CoreOptions(clocks=4, reload=True)), tmp_path)
    run = simulate(path, [1024] * 8, offers="cycle > 40", reset_at=reset_at - 1, taps=[64] * 8)
    assert run.output[-1] == (512 if reset_at > 22 else 1024)
