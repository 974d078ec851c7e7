"""The length and the cost of a stage, before it is designed: Kaiser's estimate, and an elliptic filter's order."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ellipk, ellipkm1

from maskfit._base.arrays import Floats
from maskfit._jobs.resample.all_pass import MOST_COEFFICIENTS
from maskfit._jobs.resample.request import Request
from maskfit._model.filters.chain import Stage

_LOOSE_RIPPLE = 0.1  # a stage whose droop another makes up for needs hardly any limit on its passband
_MINIMUM_PHASE = 0.85  # of the length in linear phase
# A rational stage has no bands that it may ignore, and its stopband must fall. That costs a short stage more.
_RATIONAL, _SHARP_RATIONAL = 1.12, 1.02
_HIGHEST_CIC, _CIC_DROOP_DB = 7, 3.0


def estimated(
    request: Request, kind: str, outer: Floats, inner: Floats, fast: Floats, sharp: Floats
) -> tuple[Floats, Floats]:
    """The costs and the lengths of stages that run at the rate `fast`. The cost is infinite where a kind cannot serve.

    The `inner` rate is on the side of the sharp stage. Any other stage stops only what that one would let through.
    """
    edges, slower = request.edges, np.minimum(outer, inner)
    stop = np.where(sharp, edges.stopband, inner - edges.stopband)
    with np.errstate(all="ignore"):
        if kind == "fir":
            width = stop - edges.passband
            length = _kaiser(np.where(sharp, edges.ripple, _LOOSE_RIPPLE) * edges.stop, fast / width)
            length *= np.where(fast > 1.5 * np.maximum(outer, inner), np.where(sharp, _SHARP_RATIONAL, _RATIONAL), 1)
            length *= 1 if request.linear else _MINIMUM_PHASE
            length = count = np.where(stop < fast / 2, length, 2)
        else:
            width = np.minimum(2 * stop - slower, slower - 2 * edges.passband) * np.isclose(fast, 2 * slower)
            width *= np.isclose(outer + inner, 3 * slower)
            if kind == "half-band":
                length = _kaiser(min(edges.stop, edges.ripple) ** 2, fast / width)
                count = length / 2 + 0.5
            else:
                length = count = _all_pass_count(min(edges.stop, math.sqrt(2 * edges.ripple)), width / fast)
        runs = outer * inner / fast / request.fs_in
        folds = kind == "half-band" or (kind == "fir" and request.linear)
        cost = {
            "multiplications": count * runs,
            "folded": count * runs / (1 + folds),
            "coefficients": count,
            "delay": length / (1 if kind == "all-pass" else 2) / fast,
        }[request.cost]
    return np.where((width > 0) & np.isfinite(length), cost, np.inf), length


def _kaiser(deviations: Floats | float, rate_over_width: Floats) -> Floats:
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
    edges, fastest = request.edges, request.fs_in * max(float(request.ratio), 1)
    for factor in factors:
        droop, alias = (
            abs(math.sin(math.pi * f * factor / fastest) / factor / math.sin(math.pi * f / fastest))
            for f in (edges.passband, fastest / factor - edges.stopband)
        )
        order = math.ceil(math.log(edges.stop) / math.log(min(alias / droop, 0.9) + 1e-300))
        if order <= _HIGHEST_CIC and -20 * order * math.log10(droop) <= _CIC_DROOP_DB:
            yield Stage.of_cic(*((factor, 1) if request.ratio > 1 else (1, factor)), order, 1)
