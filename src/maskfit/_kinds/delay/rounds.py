"""One length: solve on a few points a ripple, add those where a limit breaks, take new tangents, and solve again."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.tolerances import BACKOFF
from maskfit._kinds.delay.limits import Limit, first_limits, first_points, is_convex, limits_of
from maskfit._kinds.delay.space import SampleRows, Space
from maskfit._model.certificate import Inequalities
from maskfit._model.response import FirResponse
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.cones import ConeProgram, ConeSolution, solve_cones
from maskfit._numerics.solvers.cutting import Cuts, extrema
from maskfit._verify.floor import floor_of

_log = logging.getLogger(__name__)
_MOST_ROUNDS = 40
_DENSITY, _SEARCH_DENSITY = 2.0, 12.0  # points for each tap and Nyquist band: in the program, and to look for breaches
_AROUND = (-0.12, 0.0, 0.12)
_BESIDE_AN_EDGE = np.array([0.01, 0.1, 0.4])
_NEARLY, _SLACK = 0.01, 0.1  # in scales: a peak this near its limit gets a cut, and a cut this far from it is dropped
_ACCURACY = 1e-7  # of a peak's height
_LEAST_SHARE = 1e-3  # of the tolerances, which is margin enough
_ROUGH_GAP, _FINE_GAP = 1e-3, 2e-6
_SETTLED = 2e-4  # the share by which a minimised band may pass t


@dataclass(frozen=True)
class Round:
    taps: Numbers
    t: float  # the objective or the share of the tolerances, on the program's points
    holds: bool  # whether the hard limits hold on the continuum
    settled: bool  # whether more points would change nothing
    inequalities: tuple[Inequalities, ...]  # which sum to a proof of t, if the mask is convex


class Rounds:
    """For the least objective if it is `minimising`, and otherwise for the widest margin."""

    def __init__(self, space: Space, minimising: bool, start: Numbers | None = None, backoff: float = BACKOFF) -> None:
        self.space, self.mask, self.minimising, self.backoff = space, space.mask, minimising, backoff
        self._taps, self._samples = start, SampleRows.of(space.mask, space.count)
        self._energy = space.energy() if minimising and space.mask.minimizes_energy else None
        self._least = floor_of(self.mask, False) / 10 if minimising else _LEAST_SHARE
        self._unit = 1e-2 * self.mask.top if minimising else 1.0  # the t that the program is scaled for
        self._cuts: dict[tuple[str, str, tuple[float, float], int], Cuts] = {}

    def __iter__(self) -> Iterator[Round]:
        """It ends early if the program cannot be solved."""
        worst, count = math.inf, self.space.count
        for _ in range(_MOST_ROUNDS):
            starting = self._taps is None and not is_convex(self.mask)
            limits = (
                first_limits(self.mask, count) if starting else limits_of(self.mask, count, self.minimising, self._unit)
            )
            points = [merged(first_points(each, count, _DENSITY), self._cuts_of(each).points) for each in limits]
            gap = _ROUGH_GAP if worst > 1 else _FINE_GAP if worst < 0.03 else 1e-4
            if not (solution := solve_cones(self._program(limits, points), gap)).settled:
                return
            self._taps, unit = self.space.taps(solution.x[: self.space.unknowns]), self._unit
            t = self._reached(solution.x)
            inequalities = tuple(self._inequalities(limits, points, solution))
            self._unit = max(t, self._least, 1e-4 * unit)
            if starting:
                continue
            breaches = [self._cut(limit, own, t) for limit, own in zip(limits, points, strict=True)]
            allowed = [self._allowed(limit) for limit in limits]
            worst = max([0.0, *breaches]) if 0.01 < self._unit / unit < 100 else math.inf
            close = (
                gap == _FINE_GAP
                and worst < math.inf
                and all(b <= most for b, most in zip(breaches, allowed, strict=True))
            )
            _log.info("    %d points: t = %.7g, with a breach of %.2g.", sum(map(len, points)), t, worst)
            yield Round(self._taps, t, self._holds(limits, breaches, t), close or t <= 2 * self._least, inequalities)

    def _reached(self, x: Floats) -> float:
        if self._energy is None:
            return max(float(x[-1]) * self._unit, self._least)
        return max(float(np.sum((self._energy[0] @ x - self._energy[1]) ** 2)), self._least)

    def _grows(self, limit: Limit) -> bool:
        return not limit.hard or (limit.widens and not self.minimising)

    def _allowed(self, limit: Limit) -> float:
        return _SETTLED if self._grows(limit) and limit.band else self.backoff / 2

    def _holds(self, limits: list[Limit], breaches: list[float], t: float) -> bool:
        def holds(limit: Limit, breach: float) -> bool:
            if limit.hard and self._grows(limit):
                return t + breach * self._unit < 1 - self.backoff / 2
            return breach <= self.backoff / 2 or (limit.band is not None and not limit.hard)

        samples_hold = self.minimising or not len(self._samples.rows) or t < 1
        return samples_hold and all(map(holds, limits, breaches))

    def _cuts_of(self, limit: Limit) -> Cuts:
        return self._cuts.setdefault(
            (limit.kind, limit.shape, limit.span, limit.band.number if limit.band else 0), Cuts(_AROUND)
        )

    def _bounds(self, limit: Limit, w: Floats) -> tuple[Floats, Floats, Floats]:
        """The fixed part of the limit, its rate with t, and the unit of a breach."""
        level, scale = (np.broadcast_to(curve(w), w.shape) for curve in (limit.level, limit.scale))
        scale = np.maximum(scale, 1e-9 * scale.max() + 1e-300)
        if not self._grows(limit):
            return level - self.backoff * scale, 0 * scale, scale
        tightened = 1 - self.backoff * (limit.band is None)  # the cap is a hard limit, though it follows t
        return level - scale * limit.hard, scale * tightened, scale * self._unit

    def _excess(self, limit: Limit, response: FirResponse, t: float, w: Floats) -> Floats:
        if limit.shape == "disc":
            value = np.abs(response.value(w) - limit.centre(w))
        elif limit.shape == "floor":
            value = -(response.value(w) * self._along(limit, w, response).conj()).real
        else:
            late = -response.log_derivative(w).imag - (self.mask.spec.delay or 0.0)
            value = np.nan_to_num(late if limit.shape == "late" else -late)
        fixed, rate, unit = self._bounds(limit, w)
        excess: Floats = ((value - fixed - rate * t) / unit)[None]
        return excess

    def _along(self, limit: Limit, w: Floats, response: FirResponse | None) -> Numbers:
        if response is None or (self.mask.symmetric and limit.band):
            assert limit.band is not None
            return self.mask.direction(limit.band, w, self.space.count)
        return np.exp(1j * np.angle(response.value(w)))

    def _cut(self, limit: Limit, points: Floats, t: float) -> float:
        """Add points where the taps break this limit, or nearly do. It gives the worst breach."""
        assert self._taps is not None
        excess, cuts = partial(self._excess, limit, FirResponse(self._taps), t), self._cuts_of(limit)
        knots = self.mask.axis.to_radians(limit.band.knots) if limit.band else np.empty(0)
        corners = np.union1d(limit.span, knots)
        grid = merged(
            first_points(limit, self.space.count + int(abs(self.mask.spec.delay or 0)), _SEARCH_DENSITY), corners
        )
        if len(grid) > 1:  # a peak just inside an edge would hide between the first two points
            grid = merged(grid, *(edge + (inner - edge) * _BESIDE_AN_EDGE for edge, inner in (grid[:2], grid[:-3:-1])))
        w, heights = extrema(excess, grid, corners, _ACCURACY) if len(grid) > 1 else (grid, excess(grid)[0])
        worst = float(heights.max(initial=-np.inf))
        cuts.drop_slack(excess, max(worst, 0) / self.backoff, _SLACK)
        if worst > self._allowed(limit) / 2:
            broken = heights > min(self._allowed(limit) / 4, 1) - _NEARLY * (worst > _NEARLY)
            cuts.add(w[broken][np.argsort(-heights[broken])[: self.space.unknowns + 1]], points, limit.span)
        return worst

    def _program(self, limits: list[Limit], points: list[Floats]) -> ConeProgram:
        """The last unknown is t over its unit, unless an energy is minimised."""
        space, unit, response = self.space, self._unit, None if self._taps is None else FirResponse(self._taps)
        discs, disc_limits, lines, line_limits = [np.empty((0, 3, space.unknowns + 1))], [np.empty((0, 3))], [], []
        for limit, w in zip(limits, points, strict=True):
            fixed, rate, scale = self._bounds(limit, w)
            if limit.shape == "disc":
                rows, at_origin = space.on_unknowns(space.waves(w))
                own, centre = np.zeros((len(w), 3, space.unknowns + 1)), limit.centre(w) - at_origin
                own[:, 0, -1], own[:, 1, :-1], own[:, 2, :-1] = -rate * unit, rows.real, rows.imag
                discs.append(own / scale[:, None, None])
                disc_limits.append(np.column_stack((fixed, centre.real, centre.imag)) / scale[:, None])
            else:
                tangent, offset = self._tangent(limit, w, response)
                rows, at_origin = space.on_unknowns(tangent)
                lines.append(np.column_stack((rows.real, -rate * unit)) / scale[:, None])
                line_limits.append((fixed - offset - at_origin.real) / scale)
        samples, (rows, at_origin) = self._samples, space.on_unknowns(self._samples.rows)
        growth = np.full(len(rows), unit * (not self.minimising))
        lines.append(np.column_stack((rows.real / samples.scales[:, None], -growth)))
        line_limits.append(
            (samples.limits - at_origin.real) / samples.scales - (self.backoff if self.minimising else 1)
        )
        kept, cost = space.unknowns + (self._energy is None), np.eye(1, space.unknowns + 1, space.unknowns)[0]
        if self._energy is None:
            lines.append(-cost[None])
            line_limits.append(np.array([-self._least / unit]))
        squares, targets = (part / math.sqrt(unit) for part in self._energy or (np.empty((0, kept)), np.empty(0)))
        cones, flat = np.concatenate(discs)[..., :kept], np.vstack(lines)[:, :kept]
        return ConeProgram(
            cost[:kept], cones, np.vstack(disc_limits), flat, np.concatenate(line_limits), squares, targets
        )

    def _tangent(self, limit: Limit, w: Floats, response: FirResponse | None) -> tuple[Numbers, Floats]:
        """The value is about Re(rows @ taps) + offset."""
        waves = self.space.waves(w)
        if limit.shape == "floor" or response is None:
            return -waves * self._along(limit, w, response).conj()[:, None], 0 * w
        value, delay = response.value(w), 1j * response.log_derivative(w)
        side = 1 if limit.shape == "late" else -1
        rows = waves * (np.arange(self.space.count) - delay[:, None]) / value[:, None]
        return side * rows, side * (delay.real - (self.mask.spec.delay or 0.0))

    def _inequalities(
        self, limits: list[Limit], points: list[Floats], solution: ConeSolution
    ) -> Iterator[Inequalities]:
        """In the objective's own unit."""
        pulls, pushes = (
            solution.disc_multipliers @ np.array([1, 1j]) * self._unit,
            solution.line_multipliers.clip(0) * self._unit,
        )
        for limit, w in zip(limits, points, strict=True):
            if limit.shape == "disc":
                own, pulls = np.split(pulls, [len(w)])
            else:
                own, pushes = np.split(pushes, [len(w)])
            multipliers, bands = (
                np.abs(own) / self._bounds(limit, w)[2],
                (limit.band.number,) * len(w) if limit.band else (),
            )
            yield Inequalities(
                limit.kind, tuple(w.tolist()), tuple(multipliers.tolist()), bands, tuple(np.angle(own).tolist())
            )
        if names := self._samples.names:
            numbers, indices, sides = zip(*names, strict=True)
            multipliers = pushes[: len(names)] / self._samples.scales * sides
            kept = np.flatnonzero(multipliers).tolist()
            yield Inequalities(
                "sample", *(tuple(own[i] for i in kept) for own in (indices, multipliers.tolist(), numbers))
            )
        if self._energy is not None and self._taps is not None:
            yield Inequalities("energy", (), (), (), tuple(self._taps.astype(complex).view(float).tolist()))
