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
from maskfit._jobs.equalize.parametric.model import HIGH_SHELF, LOW_SHELF, PEAK, Bank, Model

_SHAPES = [(PEAK, q) for q in (0.4, 0.8, 1.6, 3.2, 6.4)] + [(LOW_SHELF, 0.7), (HIGH_SHELF, 0.7)]
_PER_OCTAVE = 6  # frequencies in the dictionary
_TYPICAL_DB = 3.0  # the gain at which the dictionary's shapes are taken
_ROUGH, _FINE = 0.02, 1e-4  # the gains in cost under which a polish stops
_EXACT_DB = 0.003  # an rms error that the steps of the gain will swamp
_WORTH_A_FILTER_DB = 0.003  # by which the rms error must fall, or the filter is left spare
_EFFORT = 4500  # steps of polishing, after which no further change is tried
_ALTERNATIVES = 3  # places that are tried for each filter


@dataclass(frozen=True)
class Fitted:
    bank: Bank
    cost: float


class Search:
    def __init__(self, model: Model, shelves: bool) -> None:
        self.model, self.caution, self._steps = model, 0.0, 0
        count = math.ceil(_PER_OCTAVE * (model.most[0] - model.least[0]) / math.log(2)) + 1
        shapes = [shape for shape in _SHAPES if shelves or shape[0] == PEAK]
        entries = list(itertools.product(shapes, np.linspace(model.least[0], model.most[0], count)))
        parameters = np.array([(frequency, 0, math.log(q)) for (_, q), frequency in entries]).clip(
            model.least, model.most
        )
        parameters[:, 1] = _TYPICAL_DB
        self._dictionary = Bank(np.array([kind for (kind, _), _ in entries]), parameters)
        self._shapes = model.weighted(model.gains(self._dictionary.types, parameters)) / _TYPICAL_DB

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
            best, first = self._rescored(better.bank, _FINE), first + 1
        return best

    def _changes(self, bank: Bank, first: int) -> Iterator[Fitted]:
        """One filter too many and then the least useful out; then one, and then two neighbours, placed anew."""
        for grown in self._grown(bank, _ALTERNATIVES):
            yield from itertools.islice(self._shrunk(grown.bank), 2)
        for shrunk in self._shrunk(bank):
            yield from self._grown(shrunk.bank, _ALTERNATIVES)
        neighbours = list(itertools.pairwise(bank.parameters[:, 0].argsort().tolist()))
        for pair in neighbours[first % len(bank) :] + neighbours[: first % len(bank)]:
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
        spread = np.linalg.inv(normal + (1e-4 * normal.trace() / len(normal) + 1e-12) * np.eye(len(normal))).diagonal()
        for index in np.argsort(bank.parameters[:, 1] ** 2 / spread[1::3]).tolist():
            yield self.polished(bank.without(index), _ROUGH)

    def _grown(self, bank: Bank, count: int) -> Iterator[Fitted]:
        """With one more filter, in each of the `count` most promising places that are unlike each other."""
        error = self.model.error(bank)
        moves = self.model.linearised(bank, 0.0)[1][:, : len(error)]
        normal = moves @ moves.T + 1e-3 * np.eye(len(moves))
        shapes = self._shapes - np.linalg.solve(normal, moves @ self._shapes.T).T @ moves
        sizes = (shapes * self._shapes).sum(axis=1) + 0.02 * (self._shapes**2).sum(axis=1) + 1e-12
        gains = (-(shapes @ error) / sizes).clip(self.model.least[1], self.model.most[1])
        promise = -gains * (2 * (shapes @ error) + gains * sizes)
        for _ in range(count):
            chosen = int(promise.argmax())
            parameters = self._dictionary.parameters[[chosen]] * [1, 0, 1] + [0, gains[chosen] / 2, 0]
            yield self.polished(bank.joined(Bank(self._dictionary.types[[chosen]], parameters)), _ROUGH)
            promise[(shapes @ shapes[chosen]) ** 2 > 0.4 * (shapes**2).sum(axis=1) * (shapes[chosen] ** 2).sum()] = -1

    def polished(self, bank: Bank, tolerance: float = _FINE, free: Flags | None = None) -> Fitted:
        """The nearest local optimum within the limits, over the `free` parameters."""
        least, most = (np.tile(limit, len(bank)) for limit in (self.model.least, self.model.most))
        terms, derivatives = self.model.linearised(bank, self.caution)
        cost, damping = float(terms @ terms), 1e-3
        for _ in range(60 if len(bank) else 0):
            self._steps += 1
            x, gradient = bank.parameters.ravel(), derivatives @ terms
            moving = ~(((x <= least) & (gradient > 0)) | ((x >= most) & (gradient < 0)))
            moving &= True if free is None else free.ravel()
            moved = Bank(
                bank.types, (x + _step(derivatives, gradient, moving, damping)).clip(least, most).reshape(-1, 3)
            )
            new_terms, new_derivatives = self.model.linearised(moved, self.caution)
            if (new_cost := float(new_terms @ new_terms)) < cost:
                settled = cost - new_cost < tolerance * cost and damping < 0.05
                bank, terms, derivatives, cost, damping = moved, new_terms, new_derivatives, new_cost, damping / 5
                if settled:
                    break
            elif (damping := 8 * max(damping, 1e-5)) > 1e3:
                break
        return Fitted(bank, cost)


def _step(derivatives: Floats, gradient: Floats, moving: Flags, damping: float) -> Floats:
    normal, step = derivatives[moving] @ derivatives[moving].T, np.zeros(len(gradient))
    scale = normal.diagonal() + 1e-2 * normal.diagonal().sum() / max(len(normal), 1) + 1e-12
    step[moving] = np.linalg.solve(normal + np.diag(max(damping, 1e-9) * scale), -gradient[moving])
    return step
