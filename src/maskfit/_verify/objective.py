"""Each minimised band's term of the objective."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import TINY, Floats
from maskfit._model.figures import LimitCheck
from maskfit._model.mask import Level, Mask, MaskBand
from maskfit._verify.probe import BandProbe
from maskfit._verify.search import Score

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(6)  # exact to rounding over one step of the grid
_OFFSET_ACCURACY = 1e-13  # dB, of a floating gain
_ONE_SIDED = ("peak", "error")  # goals with no target to fall under
_IN_MAGNITUDE = ("peak", "ripple", "error")  # goals whose error is a difference of magnitudes, and no ratio


@dataclass(frozen=True)
class Term:
    weighted: float
    check: LimitCheck


class _Error(NamedTuple):
    weighted: float
    frequency: float | None  # where it is reached, if that is one point


def measure_terms(mask: Mask, probes: list[BandProbe]) -> tuple[list[Term], tuple[float, ...]]:
    """The terms, and each floating group's best gain in dB."""
    gains = []
    offsets_db: dict[MaskBand, float] = {}
    for members in mask.float_groups:
        gain = _best_offset([probe for probe in probes if probe.band in members])
        gains.append(gain)
        offsets_db |= dict.fromkeys(members, gain)
    terms = []
    for probe in probes:
        if probe.band.goal not in (None, "energy"):
            errors = _errors(probe, offsets_db.get(probe.band, 0.0))
            terms.append(_as_term(probe, max(errors, key=lambda error: error.weighted)))
    terms += _energies(mask, [probe for probe in probes if probe.band.goal == "energy"])
    return terms, tuple(gains)


def _as_term(probe: BandProbe, error: _Error) -> Term:
    """A weight that varies stays in the figure that is shown."""
    weight = probe.band.weight.constant
    shown = error.weighted / weight if weight else error.weighted
    check = LimitCheck(probe.band.number, str(probe.band.goal), None, shown, error.frequency, None, True)
    return Term(error.weighted, check)


def _rule(probe: BandProbe) -> tuple[Floats, Floats]:
    """Points and weights for an integral over the band."""
    edges = probe.power.w
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _GAUSS_NODES)).ravel(), (half * _GAUSS_WEIGHTS).ravel()


def _energies(mask: Mask, probes: list[BandProbe]) -> list[Term]:
    """A filter and its negative are the same filter, so the amplitude takes whichever sign fits the targets better."""
    if not probes:
        return []
    energies = np.array([_energies_by_sign(mask, probe) for probe in probes])
    best = energies[:, energies.sum(axis=0).argmin()].tolist()
    return [_as_term(probe, _Error(energy, None)) for probe, energy in zip(probes, best, strict=True)]


def _energies_by_sign(mask: Mask, probe: BandProbe) -> list[float]:
    """The band's weighted energy for the filter, and for its negative."""
    band = probe.band
    w, weights = _rule(probe)
    amplitude = probe.response.magnitude(w)
    target = 0.0
    if band.target is not None:
        amplitude *= band.sign * probe.response.signs(w, mask.antisymmetric)
        target = band.target(w)
    return [(weights * band.weight(w)) @ (sign * amplitude - target) ** 2 / np.pi for sign in (1, -1)]


def _errors(probe: BandProbe, offset_db: float) -> list[_Error]:
    """The greatest weighted error above the target and, if it has two sides, that below it."""
    band = probe.band
    if band.goal == "average_db" and band.gain is not None:
        error = float(band.weight.highest * (_average_db(probe, band.gain) - offset_db))
        return [_Error(error, None), _Error(-error, None)]
    errors = []
    for direction in (1,) if band.goal in _ONE_SIDED else (1, -1):
        worst = probe.worst(_score(probe, offset_db, direction), direction, relative=band.goal not in _IN_MAGNITUDE)
        errors.append(_Error(worst.score, probe.frequency(worst.w)))
    return errors


def _average_db(probe: BandProbe, gain: Level) -> float:
    """The mean power over the band, relative to the gain."""
    w, weights = _rule(probe)
    mean = float(weights @ (probe.power.function(w) / gain(w) ** 2)) / (probe.power.w[-1] - probe.power.w[0])
    return float(10 * np.log10(max(mean, TINY)))


def _score(probe: BandProbe, offset_db: float, direction: int) -> Score:
    goal, gain = probe.band.goal, probe.band.gain

    def weighted_error(magnitude: Floats, w: Floats) -> Floats:
        if gain is None:
            error = magnitude
        elif goal == "ripple":
            error = magnitude - gain(w)
        elif goal == "ripple_db":
            error = 20 * np.log10(np.maximum(magnitude, TINY) / gain(w)) - offset_db
        else:
            error = (magnitude / gain(w)) ** 2 - 10 ** (offset_db / 10)
        weighted: Floats = direction * probe.band.weight(w) * error
        return weighted

    return weighted_error


def _best_offset(probes: list[BandProbe]) -> float:
    """The floating gain that balances the errors above and below, within its bounds."""
    from scipy.optimize import brentq

    def imbalance(offset_db: float) -> float:
        by_band = [[error.weighted for error in _errors(probe, offset_db)] for probe in probes]
        above, below = np.max(by_band, axis=0)
        return float(above - below)

    assert probes[0].band.float_db is not None
    least, most = probes[0].band.float_db
    if imbalance(least) <= 0:
        return least
    if imbalance(most) >= 0:
        return most
    return float(brentq(imbalance, least, most, xtol=_OFFSET_ACCURACY))
