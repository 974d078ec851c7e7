"""A level over a band: a number, a pair of end values, a table or a function of frequency."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from maskfit._base.errors import SpecError
from maskfit._spec.units import parse_finite, parse_frequency

if TYPE_CHECKING:
    from maskfit._base.arrays import Floats


@dataclass(frozen=True)
class Table:
    """Values at rising frequencies, joined by straight lines against log frequency and held beyond the ends."""

    frequency: tuple[float, ...]
    value: tuple[float, ...]

    def __call__(self, frequency: Floats) -> Floats:
        import numpy as np

        knots, values = self._arrays
        linear: Floats = np.interp(frequency, knots, values)
        if knots[0] < 0 or knots[-1] <= 0:
            return linear
        first = 1 if knots[0] == 0 else 0  # 0 Hz has no logarithm, so the stretch from there is linear
        logarithmic = np.interp(np.log(np.maximum(frequency, knots[first])), np.log(knots[first:]), values[first:])
        return np.where(frequency < knots[first], linear, logarithmic)

    @property
    def _arrays(self) -> tuple[Floats, Floats]:
        import numpy as np

        arrays: tuple[Floats, Floats] | None = self.__dict__.get("_cache")
        if arrays is None:
            arrays = self.__dict__["_cache"] = np.array(self.frequency), np.array(self.value)
        return arrays


Level = float | tuple[float, float] | Table | Callable[[Any], Any]


def parse_level(given: Any) -> Level | None:
    if given is None or isinstance(given, Table) or callable(given):
        level: Level | None = given
        return level
    if hasattr(given, "magnitude_db"):
        raise ValueError("give a response as {'frequency': response.frequency, 'value': response.magnitude_db}")
    if isinstance(given, Mapping):
        return _parse_table(given)
    if hasattr(given, "tolist"):
        given = given.tolist()
    if isinstance(given, list | tuple):
        if len(given) != 2:
            raise ValueError(f"a list of {len(given)} is no level; give a number, or [start, end]")
        return parse_finite(given[0]), parse_finite(given[1])
    return parse_finite(given)


def _parse_table(given: Mapping[str, Any]) -> Table:
    if set(given) != {"frequency", "value"} or not all(hasattr(column, "__len__") for column in given.values()):
        raise ValueError(f"a table has two lists, 'frequency' and 'value'; this one has {list(given)}")
    table = Table(tuple(map(parse_frequency, given["frequency"])), tuple(map(parse_finite, given["value"])))
    if not table.value or len(table.value) != len(table.frequency):
        raise ValueError(f"the table has {len(table.frequency)} frequencies and {len(table.value)} values; match them")
    for before, after in itertools.pairwise(table.frequency):
        if after <= before:
            raise ValueError(f"the table's frequency {after:g} follows {before:g}; sort it, without repeats")
    return table


def stated_values(level: Level | None) -> tuple[float, ...]:
    """The numbers written in a level; none for a function."""
    if isinstance(level, float):
        return (level,)
    if isinstance(level, Table):
        return level.value
    return level if isinstance(level, tuple) else ()


def evaluate(level: Level, edges: tuple[float, float], frequency: Floats) -> Floats:
    """The level at frequencies inside its band, in the unit in which it was given."""
    import numpy as np

    if isinstance(level, float | int):
        return np.full(frequency.shape, float(level))
    if isinstance(level, tuple):
        values: Floats = np.interp(frequency, edges, level)
        return values
    if isinstance(level, Table):
        return level(frequency)
    try:
        with np.errstate(all="ignore"):
            try:
                result = np.broadcast_to(level(frequency.copy()), frequency.shape)
            except (TypeError, ValueError):  # written for one frequency at a time
                result = np.array([level(point) for point in frequency.tolist()])
        values = result.astype(float, casting="same_kind")
    except Exception as error:
        raise SpecError(f"a level's function failed with {error!r}; it must map frequency to a real number") from error
    bad = ~np.isfinite(values)
    if bad.any():
        raise SpecError(
            f"a level's function gives {values[bad][0]} at {frequency[bad][0]:g}; keep it finite in its band"
        )
    return values
