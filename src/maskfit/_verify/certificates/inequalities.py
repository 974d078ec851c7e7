"""The inequalities other than plain levels. Each group sums to: a linear functional of V is at most some limit.

Throughout, w are a group's frequencies and y its multipliers.
"""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB, Flags, Floats
from maskfit._model.certificate import Inequalities
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.pieces import TURN, Piece, pieces_of
from maskfit._spec.units import DB_PER_OCTAVE
from maskfit._verify.certificates.allowed import LARGEST_NEPERS, ON_EDGE, around_gain

NYQUIST = "the Nyquist condition"
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_PANEL = 4  # of the checker's own rule, in radians of V's highest frequency
_WIDEST_PANEL = 8.01  # in radians of the integrand's highest frequency: the rule is then exact to 1e-8 of its lobes
_QUADRATURE = 1e-7  # allowed for the error of an integral, relative to it
_SAME = 1e-9  # relative: a certificate's own quadrature must be the Gauss rule to within this

Limit = Callable[[float | None, float], float]  # of the objective, if there is one, and of the floating gain


class InvalidCertificate(Exception):
    """The certificate uses an inequality that the mask does not imply."""


def require(holds: bool | np.bool_) -> None:
    if not holds:
        raise InvalidCertificate


@dataclass(frozen=True)
class Functional:
    """sum on_value V(w) + on_slope V'(w) <= limit."""

    name: str  # of a hard limit, for messages; empty for the objective
    w: Floats
    on_value: Floats
    limit: Limit
    on_slope: Floats | None = None
    piece: Piece | None = None

    def is_on(self, bands: Collection[MaskBand]) -> bool:
        return self.piece is not None and self.piece.band in bands


@dataclass(frozen=True)
class Reader:
    mask: Mask
    degree: float  # the highest frequency in V
    anchors: Floats  # V wiggles fastest where these crowd

    def functionals(self, group: Inequalities) -> Iterator[Functional]:
        w = np.array(group.frequencies, float)
        y = np.array(group.multipliers, float)
        tangents = np.array(group.tangents, float)
        if group.kind == "nyquist":
            yield self._nyquist(w, y)
        elif group.kind == "energy":
            yield self._energy(w, y, tangents)
        elif group.kind == "norm":
            yield self._norm(w, y, tangents)
        elif group.kind == "average":
            for number, multiplier in zip(group.bands, y.tolist(), strict=True):
                yield self._average(number, multiplier)
        elif group.kind == "floating":
            for piece, inside in self._by_piece(w, np.array(group.bands)):
                yield self._floating(piece, w[inside], y[inside])
        else:
            for piece, inside in self._by_piece(w, np.array(group.bands)):
                yield self._slope(group.kind, piece, w[inside], y[inside], tangents[inside])

    def _by_piece(self, w: Floats, bands: Floats) -> Iterator[tuple[Piece, Flags]]:
        """Inequalities outside their own band do not hold, and are left out of the sum."""
        untaken = np.ones(len(w), bool)
        for piece in pieces_of(self.mask):
            inside = untaken & (bands == piece.band.number) & (w >= piece.start - ON_EDGE) & (w <= piece.end + ON_EDGE)
            if inside.any():
                untaken &= ~inside
                yield piece, inside

    def _nyquist(self, w: Floats, y: Floats) -> Functional:
        """The aliases of each frequency sum to 1."""
        factor = self.mask.spec.nyquist
        if not factor:
            raise InvalidCertificate
        aliases = (w[:, None] + 2 * np.arccos(np.longdouble(-1)) * np.arange(factor) / factor).ravel()
        return Functional(NYQUIST, aliases, y.repeat(factor), _fixed(y.sum()))

    def _norm(self, w: Floats, y: Floats, tangents: Floats) -> Functional:
        """The squared norm is the mean of |H|^2, which enough evenly spaced points give exactly."""
        mask = self.mask
        if mask.max_norm is None or not (y >= 0).all():
            raise InvalidCertificate
        limit = y.sum() * mask.max_norm**2
        power_degree = int(2 * self.degree if mask.symmetric else self.degree)
        span, enough = (TURN, power_degree + 1) if mask.circle else (math.pi, power_degree // 2 + 1)
        if not mask.symmetric:
            points = (np.arange(enough) + 0.5) * span / enough
            return Functional("max_norm", points, np.full(enough, y.sum() / enough), _fixed(limit))
        require(len(w) >= enough)
        evenly = (np.arange(len(w)) + 0.5) * span / len(w)
        if mask.circle:  # there they may begin anywhere
            evenly += w[0] - span / len(w) / 2
        require(np.abs(w - evenly).max() < ON_EDGE and np.ptp(y) <= _SAME * y.max())
        return Functional("max_norm", w, 2 * y * tangents, _fixed(limit + y @ tangents**2))

    def _energy(self, w: Floats, y: Floats, tangents: Floats) -> Functional:
        pieces = [piece for piece in pieces_of(self.mask) if piece.band.goal == "energy"]
        require(bool(pieces) and (y >= 0).all())
        if self.mask.symmetric:  # the tangent of a convex quadratic lies under it
            targets = self._checked_rule(pieces, w, y)
            constant = float(y @ (tangents * (tangents + 2 * targets)))
            return Functional("", w, 2 * y * tangents, _energy_limit(1.0, constant))
        multiplier = float(y.sum())
        w, weights = self._gauss_rule(pieces, lambda piece, w, rule: rule * piece.level(piece.band.weight, w))
        return Functional("", w, weights * multiplier / np.pi, _energy_limit(multiplier, 0.0))

    def _gauss_rule(
        self, pieces: list[Piece], weighted: Callable[[Piece, Floats, Floats], Floats]
    ) -> tuple[Floats, Floats]:
        """Points and weights for an integral of V over the pieces; `weighted` puts in what multiplies V."""
        points, weights = [], []
        for piece in pieces:
            inner = self.anchors[(self.anchors > piece.start) & (self.anchors < piece.end)]
            even = np.linspace(piece.start, piece.end, int(self.degree * (piece.end - piece.start) / _PANEL) + 2)
            edges = np.unique(np.concatenate((inner, piece.knots, even)))
            half = np.diff(edges)[:, None] / 2
            w = (edges[:-1, None] + half * (1 + _NODES)).ravel()
            points.append(w)
            weights.append(weighted(piece, w, (half * _WEIGHTS).ravel()))
        return np.concatenate(points), np.concatenate(weights)

    def _checked_rule(self, pieces: list[Piece], w: Floats, y: Floats) -> Floats:
        """The targets at the points, which must be Gauss rules on narrow panels, one after another in the pieces."""
        require(len(w) % len(_NODES) == 0)
        panels, weights = w.reshape(-1, len(_NODES)), y.reshape(-1, len(_NODES))
        middle = panels.mean(axis=1)
        half = (panels[:, -1] - panels[:, 0]) / (2 * _NODES[-1])
        starts, ends = middle - half, middle + half
        require(np.abs(panels - middle[:, None] - half[:, None] * _NODES).max() < ON_EDGE)
        require(2 * self.degree * 2 * half.max() <= _WIDEST_PANEL)
        targets = []
        taken = 0
        for piece in pieces:
            part = slice(taken, taken + int(np.argmax(ends[taken:] >= piece.end - ON_EDGE)) + 1)
            ends_before = np.append(piece.start, ends[part][:-1])
            require((starts[part] >= ends_before - ON_EDGE).all() and ends[part][-1] <= piece.end + ON_EDGE)
            points = panels[part].ravel()
            rule = ((half[part, None] + ON_EDGE) * _WEIGHTS / np.pi).ravel()
            require((weights[part].ravel() <= rule * piece.level(piece.band.weight, points) * (1 + _SAME)).all())
            targets.append(piece.target(points))
            taken = part.stop
        require(taken == len(panels))
        return np.concatenate(targets)

    def _average(self, number: int, y: float) -> Functional:
        pieces = [piece for piece in pieces_of(self.mask) if piece.band.number == number]
        band = pieces[0].band
        gain = band.gain
        if band.goal != "average_db" or gain is None:
            raise InvalidCertificate

        def limit(t: float | None, floating: float) -> float:
            if t is None:
                return math.inf
            nepers = math.copysign(min(t / band.weight.lowest * NEPERS_PER_DB, LARGEST_NEPERS), y)
            return y * (floating * math.exp(nepers)) ** 2

        w, weights = self._gauss_rule(pieces, lambda piece, w, rule: rule / piece.level(gain, w) ** 2)
        width = sum(piece.end - piece.start for piece in pieces)
        return Functional("", w, y * weights / width, limit, piece=pieces[0])

    def _floating(self, piece: Piece, w: Floats, y: Floats) -> Functional:
        band = piece.band
        gain = band.gain
        if band.float_db is None or band.goal == "average_db" or gain is None:
            raise InvalidCertificate

        def limit(t: float | None, floating: float) -> float:
            if t is None:
                return math.inf
            if band.goal == "ripple_squared":  # kept linear in the floating power, where the lower limit passes 0 too
                error = np.sign(y) * t / piece.level(band.weight, w)
                return float(y @ (piece.level(gain, w) ** 2 * (floating**2 + error)))
            least, most = around_gain(piece, w, t, floating)
            return float(y @ (band.sign * np.where(y * band.sign > 0, most, least)) ** self.mask.order)

        return Functional("", w, y, limit, piece=piece)

    def _slope(self, kind: str, piece: Piece, w: Floats, y: Floats, tangents: Floats) -> Functional:
        band = piece.band
        name = band.label or f"{band.name}'s slope"
        logarithmic = kind.startswith("log_")
        limits = band.slope_db_per_octave if logarithmic else band.slope
        if limits is None or kind.removeprefix("log_") not in ("slope_least", "slope_most"):
            raise InvalidCertificate
        least, most = limits
        bound, side = (most, 1) if kind.endswith("most") else (least, -1)
        require(math.isfinite(bound) and (least == most or (side * y >= 0).all()))
        if logarithmic:  # w V' <= exponent V
            exponent = self.mask.order * bound / DB_PER_OCTAVE
            return Functional(name, w, -y * band.sign * exponent, _fixed(0), y * band.sign * (w - piece.shift), piece)
        if self.mask.symmetric:
            return Functional(name, w, np.zeros(len(w)), _fixed(y.sum() * bound), y * band.sign, piece)
        require((tangents > 0).all())  # R' = 2 |H| |H|', and 2 |H| <= R / p + p for any p > 0
        return Functional(name, w, -y * bound / tangents, _fixed(y @ tangents * bound), y, piece)


def _fixed(limit: float | Floats) -> Limit:
    return lambda _objective, _floating: float(limit)


def _energy_limit(multiplier: float, constant: float) -> Limit:
    def limit(energy: float | None, _floating: float) -> float:
        return math.inf if energy is None else multiplier * energy * (1 + _QUADRATURE) + constant

    return limit
