"""What a self-checking testbench sends and expects. It makes its own input, and holds only the model's output."""

from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.arrays import Integers
from maskfit._model.filters import Chain, Filter
from maskfit._targets.hardware.module import Module

# The input has four parts of equal length.
_LEAST_PART = 64  # samples at the slower rate
_MOST_PART = 1024  # likewise
_MOST_CYCLES = 1 << 17  # for each part, as long as the four together still reach the last tap
_MIXERS = (0x9E3779B1, 0x85EBCA6B)  # the multipliers of the hash that makes noise of an index
_NOISE_BITS = 32
_QUIET_BITS = 2  # by which the quiet noise lies under full scale
_PATIENCE_FACTOR = 4  # on the cycles for which the module may rightly stand idle, since both ports stall
_LEAST_PATIENCE = 200  # cycles

ABOUT = (
    "The input is quiet noise, the highest level, the lowest, and noise that leaps between the two. Both ports stall "
    "at random. Part of the way through comes a reset, after which the whole is sent. The bench prints PASS or FAIL."
)
ABOUT_RELOADING = "After the reset it first loads other taps, which are noise too."


@dataclass(frozen=True)
class Bench:
    """The numbers that a testbench is written with, in either language."""

    name: str  # of the module
    file: str
    bench_file: str
    part: int  # inputs
    outputs: int  # for the whole input
    patience: int  # cycles
    channels: int
    in_bits: int
    in_lane: int
    out_lane: int
    quiet: int  # the shift that makes quiet noise of the hash
    has_fraction: bool
    taps: int  # that are loaded after the reset; 0 if the module has no port for them
    tap_lane: int
    tap_shift: int  # that makes a tap of the hash
    expected: list[int]  # channel by channel within each output. Those for loaded taps follow those for its own.
    first_mixer: str = f"{_MIXERS[0]:X}"
    second_mixer: str = f"{_MIXERS[1]:X}"

    @property
    def about(self) -> str:
        return f"{ABOUT} {ABOUT_RELOADING}" if self.taps else ABOUT


def bench_for(module: Module, name: str, file: str, bench_file: str) -> Bench:
    filter, options = module.filter, module.options
    inputs_a_slow_sample = max(filter.down / filter.up, 1)
    cycles_an_input = options.clocks * max(filter.up / filter.down, 1)
    duration = filter.duration // filter.fineness + 1  # of the impulse response, in inputs
    last_tap = filter.size[0] // filter.fineness + 1  # far earlier than that, where there is feedback
    part = _part_length(duration, last_tap, inputs_a_slow_sample, cycles_an_input)
    signal = _stimulus(part, module)
    expected = _outputs(module, signal)
    outputs = len(expected) // options.lanes
    taps = filter.words.size if options.reload else 0
    tap_bits = filter.bits or 0
    tap_shift = _NOISE_BITS - max(tap_bits - taps.bit_length() // 2, 2)  # so that the sums seldom saturate
    if taps:
        expected += _outputs(Module(_with_taps(filter, _noise(taps + 1)[1:] >> tap_shift), options), signal)
    longest_wait = module.core().latency + min(cycles_an_input * inputs_a_slow_sample, _MOST_CYCLES)
    return Bench(
        name,
        file,
        bench_file,
        part=part,
        outputs=outputs,
        patience=int(_PATIENCE_FACTOR * longest_wait) + _LEAST_PATIENCE,
        channels=options.lanes,
        in_bits=options.data_bits,
        in_lane=options.lane_for(options.data_bits),
        out_lane=options.lane_for(options.out_width),
        quiet=_quiet_shift(options.data_bits),
        has_fraction=module.has_fraction,
        taps=taps,
        tap_lane=options.lane_for(tap_bits),
        tap_shift=tap_shift,
        expected=expected,
    )


def _part_length(duration: int, last_tap: int, inputs_a_slow_sample: float, cycles_an_input: float) -> int:
    """The inputs in each part. A level should outlast the impulse response, as far as that is quick to simulate."""
    wanted = np.clip(duration, _LEAST_PART * inputs_a_slow_sample, _MOST_PART * inputs_a_slow_sample)
    affordable = _MOST_CYCLES / min(cycles_an_input, duration)
    to_the_last_tap = min(last_tap, _MOST_CYCLES) / 3  # within the three loud parts
    two_outputs = 2 * inputs_a_slow_sample
    return int(max(min(wanted, affordable), to_the_last_tap, two_outputs))


def _quiet_shift(bits: int) -> int:
    return _NOISE_BITS + _QUIET_BITS - bits


def _noise(count: int) -> Integers:
    """What the bench's function `noise` gives for the first indices."""
    hashed = np.arange(count, dtype=np.uint32) * np.uint32(_MIXERS[0])
    hashed = (hashed ^ (hashed >> 15)) * np.uint32(_MIXERS[1])
    return hashed.view(np.int32).astype(np.int64)


def _stimulus(part: int, module: Module) -> Integers:
    """What its function `stimulus` gives, in a row for each channel; and any fractions in a last row.

    Every other channel has its two levels the other way round.
    """
    channels, bits = module.options.lanes, module.options.data_bits
    quiet, _, _, leaping = _noise(4 * part * channels).reshape(4, part, channels)
    low, high = module.full_scale.low, module.full_scale.high
    first_level = np.broadcast_to(np.where(np.arange(channels) % 2, low, high), quiet.shape)
    rows = np.vstack((quiet >> _quiet_shift(bits), first_level, ~first_level, np.where(leaping < 0, high, low))).T
    if not module.has_fraction:
        return rows
    return np.vstack((rows, _noise(4 * part + 1)[1:] >> (_NOISE_BITS - bits)))


def _outputs(module: Module, signal: Integers) -> list[int]:
    outputs: list[int] = module.runner()(signal)[: module.options.lanes].T.ravel().tolist()
    return outputs


def _with_taps(filter: Filter, words: Integers) -> Filter:
    """The FIR filter, or the chain of that one stage, with these integers in place of its own."""
    if isinstance(filter, Chain):
        (stage,) = filter.stages
        return replace(filter, stages=(replace(stage, filter=_with_taps(stage.filter, words)),))
    assert filter.fixed_point is not None
    return replace(filter, fixed_point=replace(filter.fixed_point, integers=words.reshape(filter.words.shape)))
