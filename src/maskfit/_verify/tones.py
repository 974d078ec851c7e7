"""What a rate changer does that no one filter shows: its spurs, a tone's images together, and aliased noise."""

import math
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.arrays import EPSILON, Flags, Floats, Integers, Numbers, decibels
from maskfit._base.progress import checkpoint
from maskfit._base.tolerances import LIMIT_ROUNDING
from maskfit._model.figures import Figures, LimitCheck
from maskfit._model.filters import Chain
from maskfit._model.mask import Mask
from maskfit._verify.pruning import highest
from maskfit._verify.search import Sampled

_AT_ONCE = 500_000  # paths, of all the tones together
_NOISE_PATHS, _LEAST_TONES = 4_000_000, 16  # over which the noise is averaged, where a decimator has too many for more
_STOPPED, _NEAREST = 0.03, 128  # a gain, and a number of copies
_NEGLIGIBLE = 1e-6  # of the deepest limit: a path of noise that is this weak already is not followed further


def with_tones(figures: Figures, mask: Mask, chain: Chain) -> Figures:
    response, noise = chain.response(), 8 * EPSILON * figures.peak_gain
    stops = [band.upper.lowest for band in mask.bands if band.upper and band.upper.lowest and not band.passes]
    passbands = [(band.start, band.end) for band in mask.bands if band.passes]
    checks, images, aliased = [], None, None
    if response.landings > 1:
        limit = min(stops, default=None)
        found = highest(response, 0, math.pi, range(1, response.landings), noise, limit or 0.0)
        checks.append(_check("spurs", limit, found.value, None))
    if passbands and chain.up > 1:
        images, w = max(_all_images(chain, response.grid(*span), span, noise) for span in passbands)
        limit = None if mask.spec.images_db is None else 10 ** (mask.spec.images_db / 20)
        checks.append(_check("images", limit, images, float(mask.axis.from_radians(w))))
    if passbands and chain.ratio < 1:
        aliased = _aliased_noise(chain, passbands, response.density, _NEGLIGIBLE * min(stops, default=0.0))
    return replace(figures, checks=(*figures.checks, *checks), images=images, aliased_noise=aliased)


def _check(kind: str, limit: float | None, value: float, frequency: float | None) -> LimitCheck:
    margin = float(decibels(limit) - decibels(value)) if limit and value else None
    return LimitCheck(None, kind, limit, value, frequency, margin, not limit or value <= limit * (1 + LIMIT_ROUNDING))


def _all_images(chain: Chain, grid: Floats, span: tuple[float, float], noise: float) -> tuple[float, float]:
    """The greatest root of the summed power that one tone leaves, and that tone."""

    def power(w: Floats) -> Floats:
        parts = np.array_split(w, min(-(-len(w) * chain.up // _AT_ONCE), len(w)))
        return np.concatenate([_strays(chain, part, backward=False, negligible=0.0)[0] for part in parts])

    sampled = Sampled.of(power, np.unique([*span, *grid]))
    found = sampled.worst(lambda power, _: np.sqrt(np.maximum(power, 0)), 1, noise)
    return math.sqrt(found.value), found.w


def _aliased_noise(chain: Chain, passbands: list[tuple[float, float]], density: float, negligible: float) -> float:
    """The root of the power of white noise that folds into the passband, over that of the noise that belongs there."""
    work, stray, own = sum(stage.down for stage in chain.stages), 0.0, 0.0
    for start, end in passbands:
        count = max(min(int((end - start) * density / 2), _NOISE_PATHS // work), _LEAST_TONES)
        w = start + (end - start) * (np.arange(count) + 0.5) / count
        for part in np.array_split(w, min(-(-count * min(chain.down, 64 * work) // _AT_ONCE), count)):
            powers = _strays(chain, part, backward=True, negligible=negligible)
            share = (end - start or 1.0) / count
            stray, own = stray + share * powers[0].sum(), own + share * powers[1].sum()
    return math.sqrt(stray / own) if own else math.inf


@dataclass(frozen=True)
class _Paths:
    tone: Integers
    offset: Integers  # from the tone's frequency, in the unit of the chain's whole rates
    gain: Numbers


def _strays(chain: Chain, w: Floats, backward: bool, negligible: float) -> tuple[Floats, Floats]:
    """For each tone, the power of all its other outputs, and that of its own. Backward, the same of its inputs."""
    checkpoint()
    rates = chain.whole_rates
    paths = _Paths(np.arange(len(w)), np.zeros(len(w), np.int64), np.ones(len(w), complex))
    order = range(len(chain.stages))[:: -1 if backward else 1]
    for index in order:
        stage, before, after = chain.stages[index], rates[index + backward], rates[index + 1 - backward]
        copies = stage.down if backward else stage.up
        path, copy = _branches(np.abs(paths.gain) < _STOPPED * backward, copies)
        tone, offset = paths.tone[path], paths.offset[path] + before * copy
        angle = w[tone] * float(chain.steps[index]) + offset * (2 * np.pi / (before * copies))
        gain = paths.gain[path] * stage.response.value(angle)
        kept = np.abs(gain) >= negligible if negligible else slice(None)
        paths = _Paths(tone[kept], offset[kept] % after, gain[kept])
    if chain.up > chain.ratio.numerator:
        paths = _added(paths)
    power = np.abs(paths.gain) ** 2
    stray, own = (np.bincount(paths.tone, power * kept, len(w)) for kept in (paths.offset > 0, paths.offset == 0))
    return stray.astype(float), own.astype(float)


def _branches(stopped: Flags, copies: int) -> tuple[Integers, Integers]:
    """Each path with each of a stage's copies. Noise that is stopped already counts only near the stage's passband."""
    nearest = np.arange(copies) if copies <= _NEAREST else (np.arange(_NEAREST) - _NEAREST // 2) % copies
    parts = (np.flatnonzero(~stopped), np.arange(copies)), (np.flatnonzero(stopped), nearest)
    path = np.concatenate([rows.repeat(len(own)) for rows, own in parts])
    return path, np.concatenate([np.tile(own, len(rows)) for rows, own in parts])


def _added(paths: _Paths) -> _Paths:
    """Paths that land together add before their power is taken."""
    order = np.lexsort((paths.offset, paths.tone))
    tone, offset = paths.tone[order], paths.offset[order]
    first = np.flatnonzero(np.diff(tone, prepend=-1) | np.diff(offset, prepend=-1))
    return _Paths(tone[first], offset[first], np.add.reduceat(paths.gain[order], first))
