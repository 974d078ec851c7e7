"""The length and the cost of a stage, before it is designed: Kaiser's estimate, and an elliptic filter's order."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ellipk, ellipkm1

from maskfit._base.arrays import Flags, Floats
from maskfit._jobs.resample.all_pass import MOST_COEFFICIENTS
from maskfit._jobs.resample.request import Request, whole_step
from maskfit._model.filters.chain import Stage

_LOOSE_RIPPLE = 0.1  # a stage whose droop another makes up for needs hardly any limit on its passband
_MINIMUM_PHASE = 0.85  # of the length in linear phase
# A rational stage has no bands that it may ignore, and its stopband must fall. That costs a short stage more.
_RATIONAL, _SHARP_RATIONAL = 1.12, 1.02
_HIGHEST_CIC = 7  # order that the search picks
_CIC_DROOP_DB = 3.0  # the most that the other stages are asked to make up for
_LEAST_CIC_FALL = 0.9  # of the first alias with each order: this keeps the order finite where a CIC is of no use


class Estimate(NamedTuple):
    cost: Floats  # infinite where the kind cannot serve
    length: Floats


def estimated(request: Request, kind: str, outer: Floats, inner: Floats, fast: Floats, sharp: Flags) -> Estimate:
    """For stages that run at the rate `fast`.

    The `inner` rate is on the side of the sharp stage. Any other stage stops only what that one would let through.
    """
    edges = request.edges
    stop = np.where(sharp, edges.stopband, inner - edges.stopband)
    with np.errstate(all="ignore"):
        if kind == "fir":
            width = stop - edges.passband
            is_rational = fast > 1.5 * np.maximum(outer, inner)  # it runs at once the higher rate, or twice or more
            length = _fir_length(request, fast / width, sharp, is_rational)
            length = np.where(stop < fast / 2, length, 2)  # otherwise it has nothing to stop
            multipliers = length
        elif kind == "half-band":
            width = _half_band_width(outer, inner, fast, edges.passband, stop)
            length = _kaiser(min(edges.stop, edges.ripple) ** 2, fast / width)
            multipliers = length / 2 + 0.5
        else:
            width = _half_band_width(outer, inner, fast, edges.passband, stop)
            length = _all_pass_count(min(edges.stop, math.sqrt(2 * edges.ripple)), width / fast)
            multipliers = length

        if request.cost == "coefficients":
            cost = multipliers
        elif request.cost == "delay":
            cost = (length if kind == "all-pass" else length / 2) / fast
        else:
            runs = outer * inner / fast / request.fs_in  # of each multiplier, for each input sample
            cost = multipliers * runs
            is_symmetric = kind == "half-band" or (kind == "fir" and request.linear)
            if request.cost == "folded" and is_symmetric:
                cost = cost / 2
    return Estimate(np.where((width > 0) & np.isfinite(length), cost, np.inf), length)


def _fir_length(request: Request, rate_over_width: Floats, sharp: Flags, is_rational: Flags) -> Floats:
    ripple = np.where(sharp, request.edges.ripple, _LOOSE_RIPPLE)
    length = _kaiser(ripple * request.edges.stop, rate_over_width)
    length *= np.where(is_rational, np.where(sharp, _SHARP_RATIONAL, _RATIONAL), 1)
    return length if request.linear else length * _MINIMUM_PHASE


def _half_band_width(outer: Floats, inner: Floats, fast: Floats, passband: float, stop: Floats) -> Floats:
    """Of the widest transition that is centred on the lower Nyquist frequency; 0 unless the factor is 2."""
    slower = np.minimum(outer, inner)
    is_by_two = np.isclose(fast, 2 * slower) & np.isclose(outer + inner, 3 * slower)
    return np.where(is_by_two, np.minimum(2 * stop - slower, slower - 2 * passband), 0)


def _kaiser(deviations: Floats | float, rate_over_width: Floats) -> Floats:
    """Kaiser's formula, for the product of the passband's and the stopband's deviations."""
    length: Floats = np.maximum(-10 * np.log10(deviations) - 13, 3) / 14.6 * rate_over_width + 1
    return length


def _all_pass_count(stop: float, width: Floats) -> Floats:
    """With n coefficients the stopband's power is 4 q^(n + 1/2), where q is the nome of the transition."""
    modulus = np.tan(np.pi * (0.25 - width / 2)) ** 2
    log_nome = -np.pi * ellipkm1(modulus**2) / ellipk(modulus**2)
    count = np.maximum(np.ceil(math.log(stop**2 / 4) / log_nome - 0.5), 1)
    return np.where(count <= MOST_COEFFICIENTS, count, np.inf)


def cics(request: Request, factors: list[int]) -> Iterator[Stage]:
    """For each factor, the least order that protects the band, if its droop can be made up for."""
    edges = request.edges
    fastest = request.fs_in * max(float(request.ratio), 1)
    for factor in factors:
        droop = _boxcar_gain(factor, edges.passband, fastest)
        alias = _boxcar_gain(factor, fastest / factor - edges.stopband, fastest)
        order = math.ceil(math.log(edges.stop) / math.log(min(alias / droop, _LEAST_CIC_FALL) + 1e-300))
        if order <= _HIGHEST_CIC and -20 * order * math.log10(droop) <= _CIC_DROOP_DB:
            up, down = whole_step(factor, rising=request.ratio > 1)
            yield Stage.of_cic(up, down, order, 1)


def _boxcar_gain(length: int, frequency: float, rate: float) -> float:
    """That of a CIC of order 1."""
    return abs(math.sin(math.pi * frequency * length / rate) / length / math.sin(math.pi * frequency / rate))
