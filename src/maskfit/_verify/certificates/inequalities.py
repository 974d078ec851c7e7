"""The inequalities other than plain levels. Each group sums to: a linear functional of V is at most some limit."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB, Flags, Floats
from maskfit._model.certificate import Inequalities
from maskfit._model.mask import Mask
from maskfit._model.pieces import TURN, Piece, pieces_of
from maskfit._spec.units import DB_PER_OCTAVE
from maskfit._verify.certificates.allowed import ON_EDGE, around_gain

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_WIDEST_PANEL = 8.01  # in radians of the integrand's highest frequency: the rule is then exact to 1e-8 of its lobes
_QUADRATURE = 1e-7  # allowed for the error of an integral, relative to it
_SAME = 1e-9  # relative: a certificate's own quadrature must be the Gauss rule to within this

Limit = Callable[[float | None, float], float]  # of the objective, if there is one, and of the floating gain


class InvalidCertificate(Exception):
    """The certificate uses an inequality that the mask does not imply."""


@dataclass(frozen=True)
class Functional:
    """sum on_value V(w) + on_slope V'(w) <= limit."""

    name: str  # of the limit, for messages
    w: Floats
    on_value: Floats
    limit: Limit
    on_slope: Floats | None = None
    piece: Piece | None = None


@dataclass(frozen=True)
class Reader:
    mask: Mask
    degree: float  # the highest frequency in V
    anchors: Floats  # V wiggles fastest where these crowd

    def functionals(self, group: Inequalities) -> Iterator[Functional]:
        w, y = np.array(group.frequencies, float), np.array(group.multipliers, float)
        tangents = np.array(group.tangents, float)
        if group.kind == "nyquist":
            yield self._nyquist(w, y)
        elif group.kind in ("energy", "norm"):
            _require((y >= 0).all())
            yield (self._energy if group.kind == "energy" else self._norm)(w, y, tangents)
        elif group.kind == "average":
            yield from (self._average(number, each) for number, each in zip(group.bands, y.tolist(), strict=True))
        else:
            for piece, own in self._by_piece(w, np.array(group.bands)):
                if group.kind == "floating":
                    yield self._floating(piece, w[own], y[own])
                else:
                    yield self._slope(group.kind, piece, w[own], y[own], tangents[own])

    def _by_piece(self, w: Floats, bands: Floats) -> Iterator[tuple[Piece, Flags]]:
        """Inequalities outside their own band do not hold, and are left out of the sum."""
        left = np.ones(len(w), bool)
        for piece in pieces_of(self.mask):
            own = left & (bands == piece.band.number) & (w >= piece.start - ON_EDGE) & (w <= piece.end + ON_EDGE)
            if own.any():
                left &= ~own
                yield piece, own

    def _nyquist(self, w: Floats, y: Floats) -> Functional:
        factor = self.mask.spec.nyquist or 0
        _require(factor > 0)
        aliases = (w[:, None] + 2 * np.arccos(np.longdouble(-1)) * np.arange(factor) / factor).ravel()
        return Functional("the Nyquist condition", aliases, y.repeat(factor), _fixed(y.sum()))

    def _norm(self, w: Floats, y: Floats, tangents: Floats) -> Functional:
        """The squared norm is the mean of |H|^2, which enough evenly spaced points give exactly."""
        _require(self.mask.max_norm is not None)
        limit, span = y.sum() * (self.mask.max_norm or 0) ** 2, TURN if self.mask.circle else math.pi
        least = int(self.degree * (3 - self.mask.order)) // (1 if self.mask.circle else 2) + 1
        if not self.mask.symmetric:
            points = (np.arange(least) + 0.5) * span / least
            return Functional("max_norm", points, np.full(least, y.sum() / least), _fixed(limit))
        evenly = (np.arange(len(w)) + 0.5) * span / len(w) + (w[0] - span / len(w) / 2) * self.mask.circle
        _require(len(w) >= least and np.abs(w - evenly).max() < ON_EDGE and np.ptp(y) <= _SAME * y.max())
        return Functional("max_norm", w, 2 * y * tangents, _fixed(limit + y @ tangents**2))

    def _energy(self, w: Floats, y: Floats, tangents: Floats) -> Functional:
        pieces = [piece for piece in pieces_of(self.mask) if piece.band.goal == "energy"]
        _require(bool(pieces))
        if self.mask.symmetric:  # the tangent of a convex quadratic lies under it
            targets = self._checked_rule(pieces, w, y)
            on_value, times, fixed = 2 * y * tangents, 1.0, float(y @ (tangents * (tangents + 2 * targets)))
        else:
            rules = [(piece, *self._gauss_rule(piece)) for piece in pieces]
            w, times, fixed = np.concatenate([at for _, at, _ in rules]), float(y.sum()), 0.0
            on_value = (
                np.concatenate([q * piece.level(piece.band.weight, at) for piece, at, q in rules]) * times / np.pi
            )
        return Functional(
            "", w, on_value, lambda t, _: math.inf if t is None else times * t * (1 + _QUADRATURE) + fixed
        )

    def _gauss_rule(self, piece: Piece) -> tuple[Floats, Floats]:
        inner = self.anchors[(self.anchors > piece.start) & (self.anchors < piece.end)]
        even = np.linspace(piece.start, piece.end, int(self.degree * (piece.end - piece.start) / 4) + 2)
        edges = np.unique(np.concatenate((inner, piece.knots, even)))
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()

    def _checked_rule(self, pieces: list[Piece], w: Floats, y: Floats) -> Floats:
        """The targets at the points, which must be Gauss rules on narrow panels, one after another in the pieces."""
        _require(len(w) % len(_NODES) == 0)
        panels, weights = w.reshape(-1, len(_NODES)), y.reshape(-1, len(_NODES))
        middle, half = panels.mean(axis=1), (panels[:, -1] - panels[:, 0]) / (2 * _NODES[-1])
        _require(np.abs(panels - middle[:, None] - half[:, None] * _NODES).max() < ON_EDGE)
        _require(2 * self.degree * 2 * half.max() <= _WIDEST_PANEL)
        first, targets = 0, []
        for piece in pieces:
            last = first + int(np.argmax(middle[first:] + half[first:] >= piece.end - ON_EDGE)) + 1
            starts, ends = middle[first:last] - half[first:last], middle[first:last] + half[first:last]
            _require((starts >= np.append(piece.start, ends[:-1]) - ON_EDGE).all() and ends[-1] <= piece.end + ON_EDGE)
            allowed = (half[first:last, None] + ON_EDGE) * _WEIGHTS / np.pi
            allowed = allowed.ravel() * piece.level(piece.band.weight, panels[first:last].ravel())
            _require((weights[first:last].ravel() <= allowed * (1 + _SAME)).all())
            targets.append(piece.target(panels[first:last].ravel()))
            first = last
        _require(first == len(panels))
        return np.concatenate(targets)

    def _average(self, number: int, y: float) -> Functional:
        pieces = [piece for piece in pieces_of(self.mask) if piece.band.number == number]
        band, rules = pieces[0].band, [(piece, *self._gauss_rule(piece)) for piece in pieces]
        if band.goal != "average_db" or band.gain is None:
            raise InvalidCertificate
        weights = np.concatenate([q / piece.level(band.gain, at) ** 2 for piece, at, q in rules])

        def limit(t: float | None, floating: float) -> float:
            if t is None:
                return math.inf
            nepers = math.copysign(min(t / band.weight.lowest * NEPERS_PER_DB, 100), y)
            return y * (floating * math.exp(nepers)) ** 2

        w, width = np.concatenate([at for _, at, _ in rules]), sum(piece.end - piece.start for piece in pieces)
        return Functional("", w, y * weights / width, limit, piece=pieces[0])

    def _floating(self, piece: Piece, w: Floats, y: Floats) -> Functional:
        band, order = piece.band, self.mask.order
        _require(band.float_db is not None and band.goal != "average_db" and band.gain is not None)

        def limit(t: float | None, floating: float) -> float:
            if t is None or band.gain is None:
                return math.inf
            if band.goal == "ripple_squared":  # kept linear in the floating power, where the lower limit passes 0 too
                error = np.sign(y) * t / piece.level(band.weight, w)
                return float(y @ (piece.level(band.gain, w) ** 2 * (floating**2 + error)))
            least, most = around_gain(piece, w, t, floating)
            return float(y @ (band.sign * np.where(y * band.sign > 0, most, least)) ** order)

        return Functional("", w, y, limit, piece=piece)

    def _slope(self, kind: str, piece: Piece, w: Floats, y: Floats, tangents: Floats) -> Functional:
        band, name = piece.band, piece.band.label or f"{piece.band.name}'s slope"
        limits = band.slope_db_per_octave if kind.startswith("log_slope") else band.slope
        if limits is None or kind.removeprefix("log_") not in ("slope_least", "slope_most"):
            raise InvalidCertificate
        bound, side = (limits[1], 1) if kind.endswith("most") else (limits[0], -1)
        _require(math.isfinite(bound) and (limits[0] == limits[1] or (side * y >= 0).all()))
        if kind.startswith("log_slope"):
            exponent = self.mask.order * bound / DB_PER_OCTAVE
            return Functional(name, w, -y * band.sign * exponent, _fixed(0), y * band.sign * (w - piece.shift), piece)
        if self.mask.symmetric:
            return Functional(name, w, 0 * y, _fixed(y.sum() * bound), y * band.sign, piece)
        _require((tangents > 0).all())  # R' = 2 |H| |H|', and 2 |H| <= R / p + p for any p > 0
        return Functional(name, w, -y * bound / tangents, _fixed(y @ tangents * bound), y, piece)


def _fixed(limit: float | Floats) -> Limit:
    return lambda _objective, _floating: float(limit)


def _require(holds: bool | np.bool_) -> None:
    if not holds:
        raise InvalidCertificate
