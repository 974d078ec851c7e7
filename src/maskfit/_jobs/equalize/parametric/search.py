"""The search for a bank of filters: add the best one at a time, then take each out and place it anew.

A new filter is the best of a dictionary of shapes against the error that is left, once the other filters have moved to
make room for it. After each change all the parameters are polished together, by Levenberg and Marquardt's method.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Flags, Floats
from maskfit._base.progress import checkpoint
from maskfit._jobs.equalize.parametric.model import FREQUENCY, GAIN, HIGH_SHELF, LOW_SHELF, PEAK, Bank, Model

_SHAPES = [(PEAK, q) for q in (0.4, 0.8, 1.6, 3.2, 6.4)] + [(LOW_SHELF, 0.7), (HIGH_SHELF, 0.7)]
_PER_OCTAVE = 6  # frequencies in the dictionary
_TYPICAL_DB = 3.0  # the gain at which the dictionary's shapes are taken
_ROUGH, _FINE = 0.02, 1e-4  # the gains in cost under which a polish stops
_EXACT_DB = 0.003  # an rms error that the steps of the gain will swamp
_WORTH_A_FILTER_DB = 0.003  # by which the rms error must fall, or the filter is left spare
_EFFORT = 4500  # steps of polishing, after which no further change is tried
_ALTERNATIVES = 3  # places that are tried for each filter
_ALIKE = 0.4  # the squared correlation over which two shapes count as one place
_STIFFNESS = 1e-3  # against moving the other filters far to make room
_OWN_COST = 0.02  # of a shape's size: what it costs even if the other filters could make all of it

_POLISH_STEPS = 60
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-3, 1e-9, 1e3
_LIGHT_DAMPING = 0.05  # with more, a small gain says that the step was short, and not that the optimum is near
_DAMPING_AFTER_FAILURE = 1e-5  # the least from which it grows again
_EASED, _STIFFENED = 5, 8  # the factors on the damping after a step that lowers the cost, and after one that does not


@dataclass(frozen=True)
class Fitted:
    bank: Bank
    cost: float


def _dictionary(model: Model, shelves: bool) -> Bank:
    lowest, highest = model.least[FREQUENCY], model.most[FREQUENCY]
    places = np.linspace(lowest, highest, math.ceil(_PER_OCTAVE * (highest - lowest) / math.log(2)) + 1)
    shapes = [(kind, q) for kind, q in _SHAPES if shelves or kind == PEAK]
    types = np.repeat([kind for kind, _ in shapes], len(places))
    parameters = np.array([(place, 0, math.log(q)) for _, q in shapes for place in places])
    parameters = parameters.clip(model.least, model.most)
    parameters[:, GAIN] = _TYPICAL_DB
    return Bank(types, parameters)


class Search:
    def __init__(self, model: Model, shelves: bool) -> None:
        self.model = model
        self.caution = 0.0
        self._steps = 0
        self._dictionary = _dictionary(model, shelves)
        self._shapes = model.weighted(model.gains(self._dictionary.types, self._dictionary.parameters)) / _TYPICAL_DB

    def best(self, count: int) -> Bank:
        best = self.polished(Bank(np.empty(0, int), np.empty((0, 3))), _ROUGH)
        while len(best.bank) < count:
            checkpoint(f"placing filter {len(best.bank) + 1}")
            best = self._rescored(best.bank)
            grown = min(self._grown(best.bank, 2), key=lambda fitted: fitted.cost)
            if math.sqrt(best.cost) - math.sqrt(grown.cost) < _WORTH_A_FILTER_DB / 10:
                break
            best = grown
        return self._pruned(self._rearranged(self._rescored(best.bank, _FINE))).bank

    def _rescored(self, bank: Bank, tolerance: float = _ROUGH) -> Fitted:
        self.caution = float(np.linalg.norm(self.model.error(bank)))
        return self.polished(bank, tolerance)

    def _rearranged(self, best: Fitted) -> Fitted:
        """Take the first change that helps, and begin again, until none does."""
        first = 0
        while len(best.bank) and best.cost > _EXACT_DB**2 and self._steps < _EFFORT:
            checkpoint("moving the filters")
            trials = itertools.takewhile(lambda _: self._steps < _EFFORT, self._changes(best.bank, first))
            better = next((trial for trial in trials if trial.cost < (1 - _ROUGH) * best.cost), None)
            if better is None:
                break
            best = self._rescored(better.bank, _FINE)
            first += 1
        return best

    def _changes(self, bank: Bank, first: int) -> Iterator[Fitted]:
        """One filter too many and then the least useful out; then one, and then two neighbours, placed anew."""
        for grown in self._grown(bank, _ALTERNATIVES):
            yield from itertools.islice(self._shrunk(grown.bank), 2)
        for shrunk in self._shrunk(bank):
            yield from self._grown(shrunk.bank, _ALTERNATIVES)
        neighbours = list(itertools.pairwise(bank.parameters[:, FREQUENCY].argsort().tolist()))
        start = first % len(bank)
        for pair in neighbours[start:] + neighbours[:start]:
            for grown in self._grown(bank.without(*pair), 2):
                yield from self._grown(grown.bank, 1)

    def _pruned(self, best: Fitted) -> Fitted:
        while len(best.bank):
            fewer = self.polished(next(self._shrunk(best.bank)).bank, _FINE)
            if math.sqrt(fewer.cost) - math.sqrt(best.cost) > _WORTH_A_FILTER_DB:
                break
            best = fewer
        return best

    def _shrunk(self, bank: Bank) -> Iterator[Fitted]:
        """Without each filter in turn, beginning with the one that the others could best make up for."""
        _, derivatives = self.model.linearised(bank, self.caution)
        normal = derivatives @ derivatives.T
        ridge = 1e-4 * normal.trace() / len(normal) + 1e-12  # a filter with no gain has no other derivatives
        variances = np.linalg.inv(normal + ridge * np.eye(len(normal))).diagonal().reshape(-1, 3)
        for index in np.argsort(bank.parameters[:, GAIN] ** 2 / variances[:, GAIN]).tolist():
            yield self.polished(bank.without(index), _ROUGH)

    def _grown(self, bank: Bank, count: int) -> Iterator[Fitted]:
        """With one more filter, in each of the `count` most promising places that are unlike each other."""
        error = self.model.error(bank)
        _, derivatives = self.model.linearised(bank, 0.0)
        moves = derivatives[:, : len(error)]
        normal = moves @ moves.T + _STIFFNESS * np.eye(len(moves))
        # What is new in each shape is the part that moving the other filters cannot make.
        shapes = self._shapes - np.linalg.solve(normal, moves @ self._shapes.T).T @ moves
        sizes = (shapes * self._shapes).sum(axis=1) + _OWN_COST * (self._shapes**2).sum(axis=1) + 1e-12
        gains = (-(shapes @ error) / sizes).clip(self.model.least[GAIN], self.model.most[GAIN])
        promise = -gains * (2 * (shapes @ error) + gains * sizes)  # by which each would lower the cost
        squared_norms = (shapes**2).sum(axis=1)
        for _ in range(count):
            chosen = int(promise.argmax())
            parameters = self._dictionary.parameters[[chosen]]
            parameters[:, GAIN] = gains[chosen] / 2
            yield self.polished(bank.joined(Bank(self._dictionary.types[[chosen]], parameters)), _ROUGH)
            alike = (shapes @ shapes[chosen]) ** 2 > _ALIKE * squared_norms * squared_norms[chosen]
            promise[alike] = -1

    def polished(self, bank: Bank, tolerance: float = _FINE, free: Flags | None = None) -> Fitted:
        """The nearest local optimum within the limits, over the `free` parameters."""
        terms, derivatives = self.model.linearised(bank, self.caution)
        cost = float(terms @ terms)
        if len(bank) == 0:
            return Fitted(bank, cost)
        damping = _FIRST_DAMPING
        for _ in range(_POLISH_STEPS):
            self._steps += 1
            moved = self._moved(bank, terms, derivatives, free, damping)
            new_terms, new_derivatives = self.model.linearised(moved, self.caution)
            new_cost = float(new_terms @ new_terms)
            if new_cost < cost:
                settled = cost - new_cost < tolerance * cost and damping < _LIGHT_DAMPING
                bank, terms, derivatives, cost = moved, new_terms, new_derivatives, new_cost
                damping /= _EASED
                if settled:
                    break
            else:
                damping = _STIFFENED * max(damping, _DAMPING_AFTER_FAILURE)
                if damping > _MOST_DAMPING:
                    break
        return Fitted(bank, cost)

    def _moved(self, bank: Bank, terms: Floats, derivatives: Floats, free: Flags | None, damping: float) -> Bank:
        """After one damped Gauss-Newton step. A parameter that presses on its bound stays there."""
        least, most = self.model.least, self.model.most
        gradient = (derivatives @ terms).reshape(-1, 3)
        pressing = ((bank.parameters <= least) & (gradient > 0)) | ((bank.parameters >= most) & (gradient < 0))
        moving = ~pressing if free is None else free & ~pressing
        normal = derivatives[moving.ravel()] @ derivatives[moving.ravel()].T
        scale = normal.diagonal() + 1e-2 * normal.diagonal().sum() / max(len(normal), 1) + 1e-12  # none is undamped
        step = np.zeros(gradient.shape)
        step[moving] = np.linalg.solve(normal + np.diag(max(damping, _LEAST_DAMPING) * scale), -gradient[moving])
        return Bank(bank.types, (bank.parameters + step).clip(least, most))
