"""The cone program at one length: the least t, with every limit held at a few points for each ripple."""

import logging
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from maskfit._base.arrays import TINY, Floats, Numbers
from maskfit._base.tolerances import BACKOFF, LEAST_BACKOFF, SOLVER_GAP
from maskfit._engine.candidate import Candidate
from maskfit._engine.rounds import Program, Round
from maskfit._kinds.delay.limits import GAIN_LIMIT, Limit, first_limits, first_points, is_convex, limits_of
from maskfit._kinds.delay.notes import unheld_delays, why_not_convex
from maskfit._kinds.delay.space import REAL_AND_IMAGINARY, SampleRows, Space
from maskfit._model.certificate import Certificate, Inequalities
from maskfit._model.figures import Figures
from maskfit._model.filters import Filter, Taps
from maskfit._model.response import FirResponse
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.cones import ConeSolution, as_cones, solve_cones
from maskfit._numerics.solvers.cutting import Cuts, extrema
from maskfit._numerics.solvers.tap_cones import TapCones, solve_tap_cones
from maskfit._numerics.solvers.waves import Waves
from maskfit._verify.floor import floor_of

_log = logging.getLogger(__name__)

MOST_DENSE = 128  # unknowns, up to which writing the rows out is as quick as using their structure
_MOST_ROUNDS = 40
_DENSITY = 2.0  # points for each tap and Nyquist band, in the program
_DENSITY_BY_STRUCTURE = 12.0  # the same where points cost next to nothing, and more of them save rounds
_SEARCH_DENSITY = 12.0  # the same, to look for breaches
_AROUND = (-0.12, 0.0, 0.12)  # where a cut's neighbours lie; see `Cuts`
_BESIDE_AN_EDGE = np.array([0.01, 0.1, 0.4])  # shares of the way to the next point of the grid
_NEARLY = 0.01  # in scales: a peak this near its limit gets a cut
_SLACK = 0.1  # in scales: a cut this far from its limit is dropped
_LEAST_SCALE = 1e-9  # of a limit's greatest, where it narrows to nothing
_FIRST_UNIT = 1e-2  # of the mask's top: the objective that the first program is scaled for
_FASTEST_FALL = 1e-4  # of that unit, from one round to the next
_ACCURACY = 1e-7  # of a peak's height
_LEAST_SHARE = 1e-3  # of the tolerances, which is margin enough
_SETTLED = 2e-4  # the share by which a minimised band may pass t
_RESCALED = 100  # if t has moved by this factor, the program was scaled so badly that its breaches say nothing

# A program need not be solved more closely than its points pose it. The duality gap is
_ROUGH_GAP = 1e-3  # this while some limit is broken by a whole scale,
_MIDDLE_GAP = 1e-4
_FINE_GAP, _FINE_FROM = 2e-6, 0.03  # and this once every breach is under that many scales.

_STALLED = 2e-3  # the share by which new tangents must lower t, to be worth another round
_HOPELESS_AFTER = 12  # such rounds, at their present pace
_LEAST_BACKOFF = 30 * LEAST_BACKOFF  # peaks are located less closely here than on a polynomial


class DelayProgram(Program):
    """The cone program at one length. Where a limit is not convex, each round takes its tangent at the last taps."""

    most_rounds = _MOST_ROUNDS

    def __init__(self, space: Space, minimising: bool, start: Numbers | None = None, hurried: bool = False) -> None:
        """If it is `hurried`, it settles as soon as the tangents show no hope of reaching t = 1."""
        super().__init__(space.mask, (space.count,), minimising)
        self.space = space
        self.backoff = BACKOFF
        self._hurried = hurried
        self._convex = is_convex(self.mask)
        self._taps = start
        self._by_structure = space.unknowns > MOST_DENSE
        self._samples = SampleRows.of(self.mask, space.count)
        self._energy = space.energy() if minimising and self.mask.minimizes_energy else None
        self._least = floor_of(self.mask) / 10 if minimising else _LEAST_SHARE
        self._unit = _FIRST_UNIT * self.mask.top if minimising else 1.0  # the t that the program is scaled for
        self._cuts: dict[tuple[str, str, tuple[float, float], int], Cuts] = {}
        self._worst = math.inf  # the last round's breach, in scales
        self._t = self._t_before = math.inf

    def solve(self) -> bool:
        count = self.space.count
        if self._taps is None and not self._convex:
            if not self._solve_on(first_limits(self.mask, count)):
                return False
            self._t = math.inf  # it was that of other limits
        return self._solve_on(limits_of(self.mask, count, self.minimising, self._unit))

    def _solve_on(self, limits: list[Limit]) -> bool:
        while True:
            density = _DENSITY_BY_STRUCTURE if self._by_structure else _DENSITY
            points = [
                merged(first_points(limit, self.space.count, density), self._cuts_of(limit).points) for limit in limits
            ]
            solution = self._solution(self._program(limits, points))
            if solution.settled:
                break
            if self._rescaled_for(solution):
                limits = limits_of(self.mask, self.space.count, True, self._unit)
            elif self._by_structure:
                _log.info("The mask is too deep for the structured equations, so its rows are written out.")
                self._by_structure = False
            else:
                return False
        self._limits, self._points = limits, points
        self._taps = self.space.taps(solution.x[: self.space.unknowns])
        self._t_before, self._t = self._t, self._reached(solution.x)
        self._last_inequalities = tuple(self._inequalities(limits, points, solution))
        self._cost_of_backoff = self._on_tightened_limits(solution) * self.backoff * self._unit / self._t
        unit = max(self._t, self._least, _FASTEST_FALL * self._unit)
        self._well_scaled = 1 / _RESCALED < unit / self._unit < _RESCALED
        self._unit = unit
        return True

    def _solution(self, program: TapCones) -> ConeSolution:
        return solve_tap_cones(program, self._gap) if self._by_structure else solve_cones(program.as_dense(), self._gap)

    def _rescaled_for(self, unsettled: ConeSolution) -> bool:
        """Rounding stops a program whose optimum lies far under its unit, but not before it has shown that."""
        if not (self.minimising and self._convex):
            return False
        unit = max(self._reached(unsettled.x), _FASTEST_FALL * self._unit)
        if not unit < self._unit / _RESCALED:
            return False
        self._unit = unit
        return True

    @property
    def _gap(self) -> float:
        if self._worst > 1:
            return _ROUGH_GAP
        return _FINE_GAP if self._worst < _FINE_FROM else _MIDDLE_GAP

    def add_violations(self) -> Round:
        assert self._taps is not None
        limits, t = self._limits, self._t
        solved_finely = self._gap == _FINE_GAP and self._well_scaled
        breaches = [self._cut(limit, points, t) for limit, points in zip(limits, self._points, strict=True)]
        self._worst = max([0.0, *breaches]) if self._well_scaled else math.inf
        close = all(breach <= self._allowed(limit) for limit, breach in zip(limits, breaches, strict=True))
        holds = self._holds(limits, breaches, t)
        settled = (solved_finely and close) or t <= 2 * self._least
        if not self._convex and self.minimising:
            settled = self._has_stalled and (settled or holds)
            if self._has_stalled and not holds:
                self._allow_for_creeping(limits, breaches)
        elif not self._convex:
            settled = self._tangents_have_settled(settled)
        elif self.minimising and solved_finely and self._lower_backoff():
            settled = False
        return Round(Taps(self._taps.astype(complex) if self.mask.circle else self._taps.real), t, holds, settled)

    def _tangents_have_settled(self, points_have: bool) -> bool:
        if self._hurried:
            return self._t - _HOPELESS_AFTER * abs(self._t_before - self._t) > 1
        return points_have and self._has_stalled

    @property
    def _has_stalled(self) -> bool:
        return abs(self._t_before - self._t) < _STALLED * self._t

    def _allow_for_creeping(self, limits: list[Limit], breaches: list[float]) -> None:
        """New tangents move every peak off its points, long after they have stopped gaining anything.

        So the points never catch up, and the hard limits are drawn in by what one round's move breaks.
        """
        worst = max(breach for limit, breach in zip(limits, breaches, strict=True) if limit.hard or not limit.band)
        if worst < _STALLED:
            self.backoff = max(self.backoff, 2 * worst)

    def _lower_backoff(self) -> bool:
        """If it costs so much of the objective that the bound could not be met. It gives whether it did."""
        if self._cost_of_backoff <= SOLVER_GAP / 2 or self.backoff <= _LEAST_BACKOFF or self._t <= 2 * self._least:
            return False
        self.backoff = max(self.backoff * SOLVER_GAP / 4 / self._cost_of_backoff, _LEAST_BACKOFF)
        return True

    def _on_tightened_limits(self, solution: ConeSolution) -> float:
        """The sum of the multipliers of the limits that the backoff draws in, which is its price."""
        by_limit, of_samples = self._multipliers(self._limits, self._points, solution)
        pairs = zip(self._limits, by_limit, strict=True)
        on_limits = sum(float(np.abs(multipliers).sum()) for limit, multipliers in pairs if not self._grows(limit))
        return (on_limits + float(of_samples.sum())) / self._unit

    def hold_worst_points(self, figures: Figures) -> None:
        for check in figures.checks:
            if check.frequency is None:
                continue
            w = np.array([self.mask.axis.to_radians(check.frequency)])
            for limit in self._limits:
                if limit.span[0] <= w[0] <= limit.span[1]:
                    cuts = self._cuts_of(limit)
                    cuts.points = merged(cuts.points, w)

    def candidate(self, filter: Filter, figures: Figures) -> Candidate:
        doubt = None if self._convex else why_not_convex(self.mask)
        return Candidate(filter, figures, "cone", remarks=unheld_delays(self.mask), doubt=doubt)

    def certificate(self, bound: float | None) -> Certificate | None:
        if not self._convex:
            return None
        claim = "infeasible" if bound is None else "objective"
        return Certificate(claim, self.size, bound, self._last_inequalities, ceiling=GAIN_LIMIT * self.mask.top)

    def _reached(self, x: Floats) -> float:
        if self._energy is None:
            return max(float(x[-1]) * self._unit, self._least)
        return max(self._energy.at(x), self._least)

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
        identity = limit.kind, limit.shape, limit.span, limit.band.number if limit.band else 0
        return self._cuts.setdefault(identity, Cuts(_AROUND))

    def _bounds(self, limit: Limit, w: Floats) -> tuple[Floats, Floats, Floats]:
        """The fixed part of the limit, its rate with t, and the unit of a breach."""
        level, scale = (np.broadcast_to(curve(w), w.shape) for curve in (limit.level, limit.scale))
        scale = np.maximum(scale, _LEAST_SCALE * scale.max() + TINY)
        if not self._grows(limit):
            return level - self.backoff * scale, np.zeros(len(w)), scale
        fixed = level - scale if limit.hard else level
        rate = scale
        if limit.band is None:  # the cap is a hard limit, though it follows t
            rate = scale * (1 - self.backoff)
        return fixed, rate, scale * self._unit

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
        excess = partial(self._excess, limit, FirResponse(self._taps), t)
        w, heights = self._peaks(limit, excess)
        worst = float(heights.max(initial=-np.inf))
        cuts = self._cuts_of(limit)
        cuts.drop_slack(excess, max(worst, 0) / self.backoff, _SLACK)
        if worst > self._allowed(limit) / 2:
            threshold = self._allowed(limit) / 4
            if worst > _NEARLY:  # the taps will still move enough to break what they now only come near to
                threshold -= _NEARLY
            broken = heights > threshold
            worst_first = w[broken][np.argsort(-heights[broken])]
            cuts.add(worst_first[: self.space.unknowns + 1], points, limit.span)
        return worst

    def _peaks(self, limit: Limit, excess: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """Of the excess over the limit's span, with their heights."""
        knots = self.mask.axis.to_radians(limit.band.knots) if limit.band else np.empty(0)
        corners = np.union1d(limit.span, knots)
        fastest = self.space.count + int(abs(self.mask.spec.delay or 0))  # of the waves in the error
        grid = merged(first_points(limit, fastest, _SEARCH_DENSITY), corners)
        if len(grid) == 1:
            return grid, excess(grid)[0]
        # A peak just inside an edge would hide between the first two points.
        after_the_start = grid[0] + (grid[1] - grid[0]) * _BESIDE_AN_EDGE
        before_the_end = grid[-1] + (grid[-2] - grid[-1]) * _BESIDE_AN_EDGE
        return extrema(excess, merged(grid, after_the_start, before_the_end), corners, _ACCURACY)

    def _program(self, limits: list[Limit], points: list[Floats]) -> TapCones:
        """The last unknown is t over its unit. Where an energy is minimised, there is no such unknown."""
        response = None if self._taps is None else FirResponse(self._taps)
        pairs = sorted(zip(limits, points, strict=True), key=lambda pair: pair[0].shape != "disc")
        parts = [self._rows(limit, w, response) for limit, w in pairs]
        w, factors, on_t, right = map(np.concatenate, zip(*parts, strict=True))
        waves = Waves(w, factors if factors[:, :, 1].any() else factors[:, :, :1].copy(), self.space.count)
        lines, line_limits = self._sample_rows()
        if self._energy is None:
            lines = np.vstack((lines, -np.eye(1, lines.shape[1], self.space.unknowns)))
            line_limits = np.append(line_limits, -self._least / self._unit)
        return TapCones(
            self.space.directions,
            waves,
            discs=sum(len(w) for limit, w in pairs if limit.shape == "disc"),
            on_t=on_t,
            limits=right - self.space.at_origin(waves),
            lines=lines,
            line_limits=line_limits,
            squares=self._energy,
            weight=1 / math.sqrt(self._unit),
        )

    def _rows(self, limit: Limit, w: Floats, response: FirResponse | None) -> tuple[Floats, Numbers, Floats, Floats]:
        """The points; the factors on H and on the response of k h[k]; those on t; and the right sides.

        A disc has three rows: its radius, and the real and the imaginary part of the distance from its centre. Any
        other limit has one, its tangent.
        """
        fixed, rate, scale = self._bounds(limit, w)
        factors = np.zeros((len(w), 3, 2), complex)
        right = as_cones(fixed)
        if limit.shape == "disc":
            factors[:, 1:, 0] = REAL_AND_IMAGINARY
            centre = limit.centre(w)
            right[:, 1], right[:, 2] = np.real(centre), np.imag(centre)
        elif limit.shape == "floor" or response is None:
            factors[:, 0, 0] = -self._along(limit, w, response).conj()
        else:
            delay = 1j * response.log_derivative(w)
            side = 1 if limit.shape == "late" else -1
            factors[:, 0] = side * np.column_stack((-delay, np.ones(len(w)))) / response.value(w)[:, None]
            right[:, 0] -= side * (delay.real - (self.mask.spec.delay or 0.0))
        return w, factors / scale[:, None, None], -rate * self._unit / scale, right / scale[:, None]

    def _sample_rows(self) -> tuple[Floats, Floats]:
        """For a margin they widen with t, and otherwise they are drawn in by the backoff."""
        samples = self._samples
        rows = self.space.directions.on_unknowns(samples.rows)
        growth, drawn_in = (0.0, self.backoff) if self.minimising else (self._unit, 1.0)
        on_all = np.column_stack((rows / samples.scales[:, None], np.full(len(rows), -growth)))
        return on_all, (samples.limits - samples.rows @ self.space.origin.real) / samples.scales - drawn_in

    def _multipliers(
        self, limits: list[Limit], points: list[Floats], solution: ConeSolution
    ) -> tuple[list[Numbers], Floats]:
        """In the objective's own unit: those of each limit, which for a disc are complex, and those of the samples."""
        of_discs = solution.disc_multipliers @ np.array([1, 1j]) * self._unit
        of_lines = solution.line_multipliers.clip(0) * self._unit
        by_limit = []
        for limit, w in zip(limits, points, strict=True):
            if limit.shape == "disc":
                multipliers, of_discs = np.split(of_discs, [len(w)])
            else:
                multipliers, of_lines = np.split(of_lines, [len(w)])
            by_limit.append(multipliers)
        return by_limit, of_lines[: len(self._samples.names)]

    def _inequalities(
        self, limits: list[Limit], points: list[Floats], solution: ConeSolution
    ) -> Iterator[Inequalities]:
        by_limit, of_samples = self._multipliers(limits, points, solution)
        for limit, w, pulls in zip(limits, points, by_limit, strict=True):
            multipliers = np.abs(pulls) / self._bounds(limit, w)[2]
            bands = (limit.band.number,) * len(w) if limit.band else ()
            angles = tuple(np.angle(pulls).tolist())
            yield Inequalities(limit.kind, tuple(w.tolist()), tuple(multipliers.tolist()), bands, angles)
        if names := self._samples.names:
            numbers, indices, sides = zip(*names, strict=True)
            multipliers = of_samples / self._samples.scales * sides
            kept = np.flatnonzero(multipliers).tolist()
            yield Inequalities(
                "sample",
                frequencies=tuple(indices[i] for i in kept),
                multipliers=tuple(multipliers[kept].tolist()),
                bands=tuple(numbers[i] for i in kept),
            )
        if self._energy is not None and self._taps is not None:
            yield Inequalities("energy", (), (), (), tuple(self._taps.astype(complex).view(float).tolist()))
