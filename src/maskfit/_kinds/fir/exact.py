"""The filter that a band with equal limits spells out.

A trigonometric polynomial is fixed by its values on any interval. So if the band's level is the magnitude of a short
filter, that filter is the only one: fit its power response, and share the zeros out between H and its mirror image.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats, Numbers, clustered
from maskfit._engine.candidate import Candidate
from maskfit._engine.certify import certify
from maskfit._engine.translate import problem_for
from maskfit._kinds.fir.taps import padded
from maskfit._model.mask import Mask
from maskfit._model.pieces import Piece, pieces_of
from maskfit._numerics.polynomial.barycentric import Nodes
from maskfit._numerics.solvers.solution import Proof, Terms
from maskfit._verify.certificates.proven import Proven
from maskfit._verify.verifiers import verified

_LONGEST = 32  # taps; a longer fit is too ill-conditioned to be exact
_POINTS = 8 * _LONGEST
_EXACT = 1e-13  # of the greatest power: the misfit of a level that really is a filter's
# Rounding splits a zero of multiplicity m by its m-th root, but leaves their mean alone. The widest is tried first.
_CLUSTER_WIDTHS = (0.2, 0.03, 3e-3, 1e-5)


def exact_candidate(mask: Mask, count: int) -> Candidate | None:
    """The verified filter of `count` taps that meets such a band, if the mask has one and there is such a filter."""
    if (piece := _exact_piece(mask)) is None:
        return None
    w, magnitude = _samples(piece, _POINTS)
    lags = _autocorrelation(w, magnitude, min(count, _LONGEST), mask.circle)
    if lags is None or (mask.symmetric and (count - len(lags)) % 2):
        return None
    zeros = np.roots(np.concatenate((lags[:0:-1].conj(), lags)))
    for width in _CLUSTER_WIDTHS:
        taps = np.atleast_1d(np.poly(_halved(zeros, width, mask.symmetric))).astype(complex)
        if len(taps) == len(lags):
            filter = padded(mask, _scaled(mask, taps, w, piece.band.sign * magnitude), count)
            if (figures := verified(mask, filter)).holds:
                return Candidate(filter, figures)
    return None


def exact_length(mask: Mask) -> int | None:
    """The length of the filter that such a band spells out, if it does and that filter meets the mask."""
    if (piece := _exact_piece(mask)) is None:
        return None
    lags = _autocorrelation(*_samples(piece, _POINTS), _LONGEST, mask.circle)
    return len(lags) if lags is not None and exact_candidate(mask, len(lags)) else None


def exact_refutation(mask: Mask, count: int) -> list[Proven]:
    """The proof that this length cannot follow such a band: one value more than it has unknowns does not fit."""
    if (piece := _exact_piece(mask)) is None or count > _LONGEST:
        return []
    problem = problem_for(mask, (count,), "margin")
    w, magnitude = (values[1:-1] for values in _samples(piece, problem.size + 3))
    multipliers = Nodes(w, mask.circle).weights / problem.factor(w)
    multipliers *= -np.sign(multipliers @ (piece.band.sign * magnitude) ** mask.order)
    return certify(mask, (count,), Proof(math.inf, (Terms("level", w, multipliers),), w[1:]), "margin")


def _exact_piece(mask: Mask) -> Piece | None:
    if not any(band.exact and not band.is_point for band in mask.bands):
        return None
    return max((piece for piece in pieces_of(mask) if piece.band.exact), key=lambda piece: piece.end - piece.start)


def _samples(piece: Piece, count: int) -> tuple[Floats, Floats]:
    assert piece.band.upper is not None
    w = clustered(piece.start, piece.end, count)
    return w, piece.level(piece.band.upper, w)


def _autocorrelation(w: Floats, magnitude: Floats, longest: int, circle: bool) -> Numbers | None:
    """The fewest lags whose spectrum is the power."""
    power = magnitude**2
    for count in range(1, longest + 1):
        angles = np.outer(w, np.arange(1, count))
        sines = 2 * np.sin(angles) if circle else np.zeros(angles.shape)
        basis = np.column_stack((np.ones(len(w)), 2 * np.cos(angles), sines))
        fitted = np.linalg.lstsq(basis, power)[0]
        if np.abs(basis @ fitted - power).max() <= _EXACT * power.max():
            lags: Numbers = fitted[:count] + 1j * np.append(0, fitted[count:])
            return lags if circle else lags.real
    return None


def _halved(zeros: Numbers, width: float, symmetric: bool) -> list[complex]:
    """Half of each multiple zero on the circle and those inside it or, in linear phase, half of every zero."""
    kept: list[complex] = []
    while len(zeros):
        near = np.abs(zeros - zeros[0]) < width
        cluster, zeros = zeros[near], zeros[~near]
        centre = complex(cluster.mean())
        on_circle = abs(abs(centre) - 1) < width / 2
        if on_circle:
            kept += [centre / abs(centre)] * (len(cluster) // 2)
        elif symmetric:
            kept += [centre] * (len(cluster) // 2)
        elif abs(centre) < 1:
            kept += [centre] * len(cluster)
    return kept


def _scaled(mask: Mask, taps: Numbers, w: Floats, amplitude: Floats) -> Numbers:
    """With the band's gain at its highest point and, in linear phase, its sign there."""
    at = int(np.abs(amplitude).argmax())
    response = np.exp(-1j * w[at] * (np.arange(len(taps)) - (len(taps) - 1) / 2)) @ taps
    if not mask.symmetric:
        response = abs(response)
    elif mask.antisymmetric:
        response /= 1j
    scaled: Numbers = taps * amplitude[at] / response
    return scaled if mask.circle else scaled.real
