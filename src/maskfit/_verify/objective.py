"""Each minimised band's term of the objective."""

from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._model.figures import LimitCheck
from maskfit._model.mask import Mask
from maskfit._verify.probe import BandProbe
from maskfit._verify.search import Score

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(6)  # exact to rounding over one step of the grid
_TINY = 1e-300


@dataclass(frozen=True)
class Term:
    weighted: float
    check: LimitCheck


def measure_terms(mask: Mask, probes: list[BandProbe]) -> tuple[list[Term], tuple[float, ...]]:
    """The terms, and each floating group's best gain in dB."""
    offsets, gains = {}, []
    for members in mask.float_groups:
        gains.append(_best_offset([probe for probe in probes if probe.band in members]))
        offsets.update(dict.fromkeys(members, gains[-1]))
    terms = [_term(probe, offsets.get(probe.band, 0.0)) for probe in probes if probe.band.goal not in (None, "energy")]
    terms += _energies(mask, [probe for probe in probes if probe.band.goal == "energy"])
    return terms, tuple(gains)


def _rule(probe: BandProbe) -> tuple[Floats, Floats]:
    """Points and weights for an integral over the band."""
    edges = probe.power.w
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _GAUSS_NODES)).ravel(), (half * _GAUSS_WEIGHTS).ravel()


def _energies(mask: Mask, probes: list[BandProbe]) -> list[Term]:
    """A filter and its negative are the same filter, so the amplitude takes whichever sign fits the targets better."""
    sums = []
    for probe in probes:
        band, (w, weights) = probe.band, _rule(probe)
        amplitude = probe.response.magnitude(w)
        if band.target is not None:
            amplitude *= band.sign * probe.response.signs(w, mask.antisymmetric)
        target = band.target(w) if band.target else 0.0
        sums.append([(weights * band.weight(w)) @ (way * amplitude - target) ** 2 / np.pi for way in (1, -1)])
    best = np.array(sums).T[int(np.sum(sums, axis=0).argmin())].tolist() if sums else []
    return [_as_term(probe, weighted, None) for probe, weighted in zip(probes, best, strict=True)]


def _error(probe: BandProbe, offset_db: float, direction: int) -> Score:
    goal, gain = probe.band.goal, probe.band.gain

    def error(magnitude: Floats, w: Floats) -> Floats:
        if gain is None:
            plain = magnitude
        elif goal == "ripple":
            plain = magnitude - gain(w)
        elif goal == "ripple_db":
            plain = 20 * np.log10(np.maximum(magnitude, _TINY) / gain(w)) - offset_db
        else:
            plain = (magnitude / gain(w)) ** 2 - 10 ** (offset_db / 10)
        weighted: Floats = direction * probe.band.weight(w) * plain
        return weighted

    return error


def _sides(probe: BandProbe, offset_db: float) -> list[tuple[float, float | None]]:
    """The greatest weighted error above the target, and below it, each with its frequency."""
    if probe.band.goal == "average_db" and (gain := probe.band.gain) is not None:
        w, weights = _rule(probe)
        mean = float(weights @ (probe.power.function(w) / gain(w) ** 2)) / (probe.power.w[-1] - probe.power.w[0])
        error = probe.band.weight.highest * (10 * np.log10(max(mean, _TINY)) - offset_db)
        return [(float(error), None), (float(-error), None)]
    directions = (1,) if probe.band.goal in ("peak", "error") else (1, -1)
    relative = probe.band.goal not in ("peak", "ripple", "error")
    found = [probe.worst(_error(probe, offset_db, way), way, relative=relative) for way in directions]
    return [(worst.score, probe.frequency(worst.w)) for worst in found]


def _term(probe: BandProbe, offset_db: float) -> Term:
    return _as_term(probe, *max(_sides(probe, offset_db), key=lambda side: side[0]))


def _as_term(probe: BandProbe, weighted: float, frequency: float | None) -> Term:
    plain = weighted / (probe.band.weight.constant or 1.0)
    return Term(weighted, LimitCheck(probe.band.number, str(probe.band.goal), None, plain, frequency, None, True))


def _best_offset(probes: list[BandProbe]) -> float:
    """The floating gain that balances the errors above and below, within its bounds."""
    from scipy.optimize import brentq

    def imbalance(offset_db: float) -> float:
        above, below = np.array([[side[0] for side in _sides(probe, offset_db)] for probe in probes]).max(axis=0)
        return float(above - below)

    least, most = probes[0].band.float_db or (0.0, 0.0)
    if imbalance(least) <= 0:
        return least
    return most if imbalance(most) >= 0 else float(brentq(imbalance, least, most, xtol=1e-13))
