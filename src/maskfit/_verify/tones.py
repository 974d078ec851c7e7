"""What a rate changer does that no one filter shows: its spurs, a tone's images together, and aliased noise.

A tone is followed through the stages. One that goes up by L makes L copies of it, so it leaves by many paths, each with
its own frequency and gain. Noise is followed backward from each output tone, to all the inputs that fold onto that.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import EPSILON, Flags, Floats, Integers, Numbers, decibels, divided_up
from maskfit._base.progress import checkpoint
from maskfit._base.tolerances import LIMIT_ROUNDING, STEADY
from maskfit._model.figures import Figures, LimitCheck
from maskfit._model.filters import Chain
from maskfit._model.mask import Mask
from maskfit._verify.pruning import highest
from maskfit._verify.search import ROUNDINGS_IN_NOISE, Sampled, magnitude_of

_AT_ONCE = 500_000  # paths, of all the tones together
_NOISE_PATHS = 4_000_000  # over which the noise is averaged, where a decimator has too many for more
_LEAST_TONES = 16  # in a passband, however many paths those have
_STOPPED = 0.03  # a gain under which a path of noise counts only near the passband of each further stage
_NEAREST = 128  # copies that are then followed
_PATHS_A_COPY = 64  # what a batch allows a tone, for each copy that a stage makes
_NEGLIGIBLE = 1e-6  # of the deepest limit: a path of noise that is this weak already is not followed further
_NEARLY = 0.997  # of a level, which is 0.03 dB

Span = tuple[float, float]


def with_tones(figures: Figures, mask: Mask, chain: Chain) -> Figures:
    response = chain.response()
    noise = ROUNDINGS_IN_NOISE * EPSILON * figures.peak_gain
    stops = [band.upper.lowest for band in mask.bands if band.upper and band.upper.lowest and not band.passes]
    deepest = min(stops, default=0.0)
    passbands = [(band.start, band.end) for band in mask.bands if band.passes]
    checks = []
    images = aliased_noise = None
    if response.landings > 1:
        spur = highest(response, 0, math.pi, range(1, response.landings), noise, deepest)
        checks.append(_check("spurs", deepest if stops else None, spur.value, None))
    if passbands and chain.up > 1:
        images, w = max(_all_images(chain, response.grid(*span), span, noise) for span in passbands)
        limit = None if mask.spec.images_db is None else 10 ** (mask.spec.images_db / 20)
        checks.append(_check("images", limit, images, float(mask.axis.from_radians(w))))
    if mask.dc_gain is not None and chain.up > 1:
        checks.append(_check("constant", STEADY * figures.peak_gain, tone_from_a_constant(chain), 0.0))
    if passbands and chain.ratio < 1:
        aliased_noise = _aliased_noise(chain, passbands, response.density, _NEGLIGIBLE * deepest)
    return replace(figures, checks=(*figures.checks, *checks), images=images, aliased_noise=aliased_noise)


def tone_from_a_constant(chain: Chain) -> float:
    """The root of the power that a constant of 1 leaves beside a constant."""
    return math.sqrt(_powers(chain, _forward(chain, np.zeros(1)), 1).stray[0])


def left_by_a_stopband_tone(mask: Mask, chain: Chain) -> float | None:
    """The greatest root of the power of all its outputs together. None if no input lies in a stopband."""
    nyquist = math.pi / chain.ratio.numerator
    stopbands = [band for band in mask.bands if band.upper and not band.passes and band.start < nyquist]
    sums = _Sums(chain)
    found = [highest(sums, band.start, min(band.end, nyquist), range(1), 0.0, 0.0).value for band in stopbands]
    return max(found, default=None)


class _Sums:
    """For each input tone, the root of the power of all its outputs."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._response = chain.response()
        self.density = self._response.density

    def magnitude(self, w: Floats, landing: Integers) -> Floats:
        powers = [_powers(self._chain, _forward(self._chain, part), len(part)) for part in _batches(w, self._chain.up)]
        levels: Floats = np.sqrt(np.concatenate([each.stray + each.wanted for each in powers]))
        return levels

    def ceiling(self, w: Floats, reach: float, landing: Integers) -> Floats:
        """A little low, since the figure is only reported: a peak that this hides is higher by next to nothing."""
        copies = self._chain.ratio.numerator
        images, landings = np.indices((copies, self._response.landings)).reshape(2, -1)
        power = []
        for part in _batches(w, self._chain.up):
            outputs = (part[:, None] + 2 * np.pi * images / copies).ravel()
            bounds = self._response.ceiling(outputs, reach, np.tile(landings, len(part)))
            power.append((bounds.reshape(len(part), -1) ** 2).sum(axis=1))
        levels: Floats = _NEARLY * np.sqrt(np.concatenate(power))
        return levels


def _check(kind: str, limit: float | None, value: float, frequency: float | None) -> LimitCheck:
    if not limit:
        return LimitCheck(None, kind, limit, value, frequency, None, True)
    margin = float(decibels(limit) - decibels(value)) if value else None
    return LimitCheck(None, kind, limit, value, frequency, margin, value <= limit * (1 + LIMIT_ROUNDING))


def _all_images(chain: Chain, grid: Floats, span: Span, noise: float) -> tuple[float, float]:
    """The greatest root of the summed power that one tone leaves, and that tone."""

    def power(w: Floats) -> Floats:
        return np.concatenate(
            [_powers(chain, _forward(chain, part), len(part)).stray for part in _batches(w, chain.up)]
        )

    sampled = Sampled.of(power, np.unique([*span, *grid]))
    worst = sampled.worst(lambda power, _: magnitude_of(power), 1, noise)
    return math.sqrt(worst.value), worst.w


def _aliased_noise(chain: Chain, passbands: list[Span], density: float, negligible: float) -> float:
    """The root of the power of white noise that folds into the passband, over that of the noise that belongs there."""
    copies = sum(stage.down for stage in chain.stages)  # a measure of the work that a tone takes
    most_paths = min(chain.down, _PATHS_A_COPY * copies)
    stray = wanted = 0.0
    for start, end in passbands:
        count = max(min(int((end - start) * density / 2), _NOISE_PATHS // copies), _LEAST_TONES)
        w = start + (end - start) * (np.arange(count) + 0.5) / count
        share = (end - start if end > start else 1.0) / count
        for part in _batches(w, most_paths):
            powers = _powers(chain, _backward(chain, part, negligible), len(part))
            stray += share * powers.stray.sum()
            wanted += share * powers.wanted.sum()
    return math.sqrt(stray / wanted) if wanted else math.inf


def _batches(w: Floats, paths_a_tone: int) -> list[Floats]:
    return np.array_split(w, min(divided_up(len(w) * paths_a_tone, _AT_ONCE), len(w)))


class _Paths(NamedTuple):
    tone: Integers
    offset: Integers  # from the tone's frequency, in the unit of the chain's whole rates
    gain: Numbers

    @classmethod
    def one_each(cls, tones: int) -> "_Paths":
        return cls(np.arange(tones), np.zeros(tones, np.int64), np.ones(tones, complex))

    def among(self, index: Integers | Flags) -> "_Paths":
        return _Paths(self.tone[index], self.offset[index], self.gain[index])


def _forward(chain: Chain, w: Floats) -> _Paths:
    """From input tones to all their outputs."""
    checkpoint()
    rates = chain.whole_rates
    paths = _Paths.one_each(len(w))
    for index, stage in enumerate(chain.stages):
        paths = _copied(paths, np.arange(stage.up), rates[index])
        paths = _filtered(chain, index, w, paths, rates[index] * stage.up, rates[index + 1])
    return paths


def _backward(chain: Chain, w: Floats, negligible: float) -> _Paths:
    """From output tones to all their inputs that count."""
    checkpoint()
    rates = chain.whole_rates
    paths = _Paths.one_each(len(w))
    for index, stage in reversed(list(enumerate(chain.stages))):
        every_copy = np.arange(stage.down)
        nearest = every_copy if stage.down <= _NEAREST else (np.arange(_NEAREST) - _NEAREST // 2) % stage.down
        is_stopped = np.abs(paths.gain) < _STOPPED
        passed = _copied(paths.among(~is_stopped), every_copy, rates[index + 1])
        stopped = _copied(paths.among(is_stopped), nearest, rates[index + 1])
        paths = _Paths(*(np.concatenate(pair) for pair in zip(passed, stopped, strict=True)))
        paths = _filtered(chain, index, w, paths, rates[index + 1] * stage.down, rates[index])
        if negligible > 0:
            paths = paths.among(np.abs(paths.gain) >= negligible)
    return paths


def _copied(paths: _Paths, copies: Integers, rate: int) -> _Paths:
    """Each path at each of these multiples of the rate."""
    repeated = paths.among(np.arange(len(paths.tone)).repeat(len(copies)))
    return repeated._replace(offset=repeated.offset + rate * np.tile(copies, len(paths.tone)))


def _filtered(chain: Chain, index: int, w: Floats, paths: _Paths, filter_rate: int, next_rate: int) -> _Paths:
    """Through a stage's filter, and then folded into the next rate."""
    angle = w[paths.tone] * float(chain.steps[index]) + paths.offset * (2 * np.pi / filter_rate)
    return _Paths(paths.tone, paths.offset % next_rate, paths.gain * chain.stages[index].response.value(angle))


class _Powers(NamedTuple):
    """For each tone."""

    stray: Floats  # of all its paths to other frequencies
    wanted: Floats  # of that to its own


def _powers(chain: Chain, paths: _Paths, tones: int) -> _Powers:
    if chain.up > chain.ratio.numerator:
        paths = _added(paths)
    power = np.abs(paths.gain) ** 2
    stray = np.bincount(paths.tone, np.where(paths.offset > 0, power, 0.0), tones)
    wanted = np.bincount(paths.tone, np.where(paths.offset == 0, power, 0.0), tones)
    return _Powers(stray.astype(float), wanted.astype(float))


def _added(paths: _Paths) -> _Paths:
    """Paths that land together add before their power is taken."""
    tone, offset, gain = paths.among(np.lexsort((paths.offset, paths.tone)))
    first = np.flatnonzero((np.diff(tone, prepend=-1) != 0) | (np.diff(offset, prepend=-1) != 0))
    return _Paths(tone[first], offset[first], np.add.reduceat(gain, first))
