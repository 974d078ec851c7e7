"""A Farrow filter in integers or floats: of the lattice points near it, the one with the least greatest error."""

from collections.abc import Iterator

import numpy as np
import scipy.linalg

from maskfit._base.arrays import Floats
from maskfit._model.filters import Filter
from maskfit._model.filters.farrow import HALF, Farrow
from maskfit._model.filters.plane import offsets
from maskfit._model.machines import Arithmetic, Machine
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._targets.rounding.lattice import nearest_points
from maskfit._targets.rounding.margins import roomier_taps
from maskfit._targets.rounding.quantiser import Quantiser, Rounded
from maskfit._targets.rounding.words import Grid, Word

_DENSITY = 3  # points for each tap, and for each power
_PATHS = 256  # that the search in the lattice keeps
_RIDGE = 1e-3  # of a tap's weight in the band, on any change: what the band hardly sees must not move far


class FarrowQuantiser(Quantiser):
    hopeless_db = 6.0

    def _near(self, start: Result, word: Word) -> Rounded:
        steps = word.grid_for(start.filter)
        if start.only_measured or (word.bits is None and not start.mask.spec.exact_dc):
            return self.judged(steps.rounded(start.filter))
        values = _nearest_in_the_lattice(start.mask, start.filter_as(Farrow), steps)
        return self.judged(steps.rounded(Farrow(values)))

    def _roomier(self) -> Iterator[Result]:
        """One of a given size has the least error already."""
        return iter(()) if self.result.mask.sized else roomier_taps(self.result)

    @staticmethod
    def arithmetic(filter: Filter, machine: Machine) -> Arithmetic | None:
        """Its fraction is a float, and so it runs in integers only as a module."""
        return None


def _directions(length: int, power: int, exact_dc: bool) -> Floats:
    """The whole changes of one row that keep its symmetry and any exact sum, as columns, from its first tap inwards."""
    identity = np.eye(length)
    if power % 2:
        return (identity - identity[::-1])[:, : length // 2]
    pairs = np.maximum(identity, identity[::-1])[:, : (length + 1) // 2]
    if not exact_dc:
        return pairs
    centre = pairs[:, -1:]
    keeping_the_sum: Floats = pairs[:, :-1] - centre * 2 / centre.sum()
    return keeping_the_sum


def _nearest_in_the_lattice(mask: Mask, exact: Farrow, steps: Grid) -> Floats:
    step = float(steps.steps.max())
    powers, length = exact.values.shape
    of_each_row = [_directions(length, power, mask.spec.exact_dc) for power in range(powers)]
    directions = step * scipy.linalg.block_diag(*of_each_row)
    target = np.concatenate([row[: own.shape[1]] for row, own in zip(exact.values, of_each_row, strict=True)]) / step
    fixed = np.zeros(exact.values.shape)
    if mask.spec.exact_dc:  # the centre holds the whole of the sum
        np.add.at(fixed[0], [(length - 1) // 2, length // 2], 0.5)

    w = mask.bands[0].end * np.sin(np.linspace(0, np.pi / 2, _DENSITY * length + 1))
    fractions = HALF * np.sin(np.linspace(0, np.pi / 2, _DENSITY * powers))
    waves = np.exp(-1j * np.outer(w, offsets(length)))
    effects = np.kron(fractions[:, None] ** np.arange(powers), waves) @ directions
    ridge = _RIDGE * np.sqrt(len(effects)) * directions
    metric = np.asarray(np.linalg.qr(np.vstack((effects.real, effects.imag, ridge)) / step, "r"))
    near = nearest_points(metric, target, _PATHS)[0] if len(target) else np.zeros((0, 0))
    candidates = np.vstack((near, np.rint(target)))

    errors = np.abs(candidates @ effects.T + Farrow(fixed).errors(w, fractions[:, None]).ravel()).max(axis=1)
    values = candidates @ directions.T + fixed.ravel()
    fitting = np.abs(values).max(axis=1) <= steps.largest
    if not fitting.any():
        return exact.values
    best: Floats = values[np.where(fitting, errors, np.inf).argmin()].reshape(exact.values.shape)
    return best
