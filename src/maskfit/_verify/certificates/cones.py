"""The proof for a design whose unknowns are the taps h.

A limit |H(w) - c| <= r implies Re(u* (H(w) - c)) <= r for every unit u, which is linear in h, as limits on samples
are. A weighted sum of these reads  p'h <= K + R t,  for every filter whose objective is at most t. If p were zero, t
could not be under -K / R; with R = 0 and K < 0, no filter would exist. What is left of p is charged to the norm of the
taps, which is at most the greatest gain. An energy lies over its tangent plane at the taps that the proof names.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, Numbers, slices_of
from maskfit._model.certificate import Certificate, Inequalities
from maskfit._model.gaps import gap_cap, gaps_of, highest_allowed
from maskfit._model.mask import Mask, MaskBand
from maskfit._verify.certificates.inequalities import InvalidCertificate
from maskfit._verify.certificates.loads import CAP, Load
from maskfit._verify.certificates.proven import NAMED_SHARE, Proven

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)  # exact to rounding over one cycle
_EXTRA_PANELS = 9  # of the quadrature, beyond one for each cycle
_ROWS_AT_ONCE = 4096


class ConeSum:
    def __init__(self, mask: Mask, certificate: Certificate) -> None:
        (count,) = certificate.size
        claimed = certificate.bound if certificate.claim == "objective" else None
        self._mask = mask
        self._cap, self._known_gain = _gain_limits(mask, claimed)
        self._total = total = _Sum(mask, count, np.zeros(count, complex))
        for group in certificate.inequalities:
            _add(total, group, for_objective=claimed is not None)
        self._left = _without_equalities(total, claimed) + 2 * EPSILON * total.size * math.sqrt(count)
        self._phase_rounding = 4 * EPSILON * total.aimed * (1 + abs(mask.spec.delay or count))

    def slack(self, objective: float | None, ceiling: float) -> float:
        total = self._total
        anywhere = min(self._known_gain, ceiling)
        right_side = total.constant + total.rate * (objective or 0.0) + total.on_gain * anywhere
        if total.on_gaps:
            right_side += total.on_gaps * min(self._cap, ceiling)
        return -right_side - self._left * anywhere - self._phase_rounding

    def proven(self, certificate: Certificate) -> Proven:
        mask, ceiling = self._mask, certificate.ceiling or math.inf
        loads = self._loads(min(self._cap, ceiling))
        whole = sum(float(load.weights.sum()) for load in loads)
        names = dict.fromkeys(load.name for load in loads if load.weights.sum() > NAMED_SHARE * whole)
        assumed = ceiling < self._known_gain
        named_loads = (Load("", "", np.zeros(1), np.array([whole])), *(load for load in loads if load.name))
        return Proven(
            certificate if assumed else replace(certificate, ceiling=None),
            limits=tuple(name for name in names if name not in ("", CAP)),
            cap=self._cap if CAP in names and self._cap <= ceiling else None,
            gain_limit=ceiling if assumed else None,
            signed=tuple(band.number for band in mask.bands if band.passes and mask.symmetric),
            loads=partial(iter, named_loads),
        )

    def _loads(self, gap_limit: float) -> list[Load]:
        name = CAP if gap_cap(self._mask, 0.0) else ""
        on_gaps = [Load(name, "", w, multipliers * gap_limit) for w, multipliers in self._total.gap_points]
        return [*self._total.loads, *on_gaps]


def _gain_limits(mask: Mask, objective: float | None) -> tuple[float, float]:
    """What the mask itself says of the filters within that objective: the cap on the gaps, and the gain anywhere."""
    tops = []
    for band in mask.bands:
        if not band.limits_above:
            continue
        if not (band.upper or band.max_error) and (objective is None or mask.minimizes_energy):
            return math.inf, math.inf  # nothing is known of this minimised band's level
        tops.append(highest_allowed(band, objective or 0.0))
    cap = gap_cap(mask, objective) or math.inf
    if gaps_of(mask):
        tops.append(cap)
    return cap, max(tops, default=0.0)


@dataclass
class _Sum:
    mask: Mask
    count: int
    slope: Numbers  # p, such that the left side is Re(p* h)
    constant: float = 0.0  # K, but for the limits on the gaps and on the gain
    rate: float = 0.0  # R
    on_gain: float = 0.0  # the sum of the multipliers of the limit on the gain anywhere
    gap_points: list[tuple[Floats, Floats]] = field(default_factory=list)  # frequencies, with their multipliers
    size: float = 0.0  # of the terms, for their rounding
    aimed: float = 0.0  # of those that hold a target, whose phase is rounded in proportion to the delay
    loads: list[Load] = field(default_factory=list)

    @property
    def on_gaps(self) -> float:
        """The sum of the multipliers of the limit on the gaps."""
        return sum(float(multipliers.sum()) for _, multipliers in self.gap_points)

    def add(self, w: Floats, pull: Numbers, right: Floats | float) -> None:
        """The inequalities Re(pull* H(w)) <= right."""
        for own in slices_of(len(w), _ROWS_AT_ONCE):
            coarse, fine = _waves_in_two_factors(w[own], self.count)
            self.slope += ((coarse.conj().T * pull[own]) @ fine.conj()).ravel()[: self.count]
        self.constant += float(np.sum(right))
        self.size += float(np.abs(pull).sum())


def _waves(w: Floats, times: Numbers) -> Numbers:
    """The angles are reduced in long doubles, so that a late tap's is rounded no more than an early one's."""
    turn = 8 * np.arctan(np.longdouble(1))
    angles = np.outer(w.astype(np.longdouble), times)
    waves: Numbers = np.exp(-1j * (angles - turn * np.rint(angles / turn)).astype(float))
    return waves


def _waves_in_two_factors(w: Floats, count: int) -> tuple[Numbers, Numbers]:
    """With the taps laid out in a square, each one's wave is that of its row times that of its column."""
    side = math.isqrt(count - 1) + 1
    return _waves(w, side * np.arange(side)), _waves(w, np.arange(side))


def _response(w: Floats, taps: Numbers, count: int) -> Numbers:
    if len(taps) != count:
        raise InvalidCertificate
    coarse, fine = _waves_in_two_factors(w, count)
    square = np.pad(taps, (0, fine.shape[1] ** 2 - count)).reshape(fine.shape[1], -1)
    response: Numbers = (coarse @ square * fine).sum(axis=1)
    return response


def _add(total: _Sum, group: Inequalities, for_objective: bool) -> None:
    mask = total.mask
    w = np.array(group.frequencies)
    multipliers = np.array(group.multipliers)
    if group.kind == "sample":
        _add_samples(total, group)
    elif group.kind == "energy" and for_objective and mask.minimizes_energy and not total.rate:
        _add_energy(total, np.array(group.tangents).view(complex))
    elif not (multipliers >= 0).all():
        raise InvalidCertificate
    elif group.kind == "cap" and np.any([(w >= start) & (w <= end) for start, end in gaps_of(mask)], axis=0).all():
        total.add(w, multipliers * np.exp(1j * np.array(group.tangents)), 0.0)
        total.gap_points.append((w, multipliers))
    elif group.kind == "ceiling":
        total.add(w, multipliers * np.exp(1j * np.array(group.tangents)), 0.0)
        total.on_gain += float(multipliers.sum())
    else:
        for number in set(group.bands):
            own = np.array(group.bands) == number
            angles = np.array(group.tangents)[own]
            _add_band(total, mask.bands[number - 1], group.kind, w[own], multipliers[own], angles, for_objective)


def _add_band(
    total: _Sum, band: MaskBand, kind: str, w: Floats, multipliers: Floats, angles: Floats, for_objective: bool
) -> None:
    """Each is Re(pull* (H - centre)) <= multiplier x radius."""
    mask = total.mask
    if not ((w >= band.start) & (w <= band.end)).all():
        raise InvalidCertificate
    direction = mask.direction(band, w, total.count)
    target = (band.gain(w) if band.gain else 0.0) * direction
    pull = multipliers * np.exp(1j * angles)
    zero = np.zeros(len(w))
    convex_goals = ("peak", "ripple") if mask.symmetric else ("peak", "error")
    if kind == "upper" and band.upper:
        centre, radius = zero, band.upper(w)
    elif kind == "lower" and band.lower and mask.symmetric:
        centre, radius = band.lower(w) * direction, zero
        pull = -multipliers * direction
    elif kind == "max_error" and band.max_error:
        centre, radius = target, band.max_error(w)
    elif kind == "objective" and for_objective and band.goal in convex_goals:
        centre, radius = zero if band.goal == "peak" else target, zero
        total.rate += float(np.sum(multipliers / band.weight(w)))
    else:
        raise InvalidCertificate
    total.aimed += float(np.abs(pull * centre).sum())
    total.add(w, pull, (pull.conj() * centre).real + multipliers * radius)

    room = band.upper(w) - band.lower(w) if kind == "lower" and band.lower and band.upper else radius
    side = kind if kind in ("lower", "upper") else ""
    total.loads.append(Load("" if kind == "objective" else band.name, side, w, multipliers * np.abs(room)))


def _add_samples(total: _Sum, group: Inequalities) -> None:
    """A positive multiplier is of the upper limit, and a negative one of the lower."""
    for index, multiplier, number in zip(map(int, group.frequencies), group.multipliers, group.bands, strict=True):
        own = total.mask.samples[number - 1]
        limit = own.upper if multiplier > 0 else own.lower
        if limit is None or index not in own.indices(total.count):
            raise InvalidCertificate
        first = index if own.of == "impulse" else 0  # a step is the sum of the taps so far
        total.slope[first : index + 1] += multiplier
        total.constant += multiplier * limit
        total.size += abs(multiplier)
        room = abs(limit) if own.lower is None or own.upper is None else own.upper - own.lower
        total.loads.append(Load(f"sample limit {number}", "", np.zeros(1), np.array([abs(multiplier) * room])))


def _add_energy(total: _Sum, taps: Numbers) -> None:
    """With e the error of the named taps, |H - c|^2 >= 2 Re(e* (H - c)) - |e|^2."""
    mask = total.mask
    total.rate = 1.0
    for band in (band for band in mask.bands if band.goal == "energy"):
        cycles = (band.end - band.start) * (total.count + abs(mask.spec.delay or 0)) / (2 * np.pi)
        edges = np.union1d(
            np.linspace(band.start, band.end, int(cycles) + _EXTRA_PANELS), mask.axis.to_radians(band.knots)
        )
        half = np.diff(edges)[:, None] / 2
        w = (edges[:-1, None] + half * (1 + _NODES)).ravel()
        weights = (half * _WEIGHTS).ravel() * band.weight(w) / np.pi
        centre = (band.gain(w) if band.gain else 0.0) * mask.direction(band, w, total.count)
        response = np.concatenate([_response(w[own], taps, total.count) for own in slices_of(len(w), _ROWS_AT_ONCE)])
        error = response - centre
        total.aimed += float(np.abs(2 * weights * error * centre).sum())
        total.add(w, 2 * weights * error, weights * (2 * (error.conj() * centre).real + np.abs(error) ** 2))


def _equalities(total: _Sum, objective: float | None) -> Iterator[tuple[Numbers, float]]:
    """Each is Re(row* h) = value, for every filter that meets the mask within that objective."""
    mask, count = total.mask, total.count
    for own in (own for own in mask.samples if own.exact):
        for index in own.indices(count):
            row = np.arange(count) == index if own.of == "impulse" else np.arange(count) <= index
            yield row.astype(complex), own.upper or 0.0
    for band in mask.bands:
        gain = _pinned_gain(mask, band, objective)
        if gain is not None:
            w = np.array([band.start])
            value = gain * mask.direction(band, w, count)[0]
            row = _waves(w, np.arange(count))[0].conj()
            yield row, value.real
            yield 1j * row, value.imag


def _pinned_gain(mask: Mask, band: MaskBand, objective: float | None) -> float | None:
    """Of a point at which H has one value. A magnitude fixes that only if it is 0, or if the phase is known."""
    if not band.is_point:
        return None
    if band.max_error and band.max_error.highest == 0:
        return band.gain.highest if band.gain else None
    if not (band.exact and band.upper):
        return None
    gain = band.upper.highest
    return gain if mask.symmetric or gain == 0 or _sign_is_held(mask, band, gain, objective) else None


def _sign_is_held(mask: Mask, point: MaskBand, gain: float, objective: float | None) -> bool:
    """At 0 Hz real taps give a real H. Its other sign is ruled out if that lies too far from some band's target."""
    if mask.circle or point.start != 0:
        return False
    dc = np.zeros(1)
    opposite = -gain * mask.direction(point, dc, 1)[0]
    if abs(opposite.imag) > 4 * EPSILON * gain:
        return False
    for band in (band for band in mask.bands if band.start == 0 and band.gain):
        assert band.gain is not None
        error = float(np.abs(opposite - band.gain(dc) * mask.direction(band, dc, 1))[0])
        if band.max_error and error > np.max(band.max_error(dc)):
            return True
        if band.goal == "error" and objective is not None and error * np.max(band.weight(dc)) > objective:
            return True
    return False


def _without_equalities(total: _Sum, objective: float | None) -> float:
    """The norm of p among the taps that the spec allows, after the best multiples of its equalities are added."""
    mask = total.mask

    def free_part(rows: Numbers) -> Floats:
        if mask.symmetric:
            rows = (rows + mask.mirror_sign * rows[..., ::-1].conj()) / 2
        return np.concatenate((rows.real, rows.imag), axis=-1) if mask.circle else rows.real

    slope = free_part(total.slope)
    if equalities := list(_equalities(total, objective)):
        rows = free_part(np.array([row for row, _ in equalities]))
        values = np.array([value for _, value in equalities])
        multipliers = np.linalg.lstsq(rows.T, -slope, rcond=1e-12)[0]
        slope = slope + multipliers @ rows
        total.constant += float(multipliers @ values)
        total.size += float(np.abs(multipliers).sum())
    return float(np.linalg.norm(slope))
