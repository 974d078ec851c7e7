"""One band of a mask."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import PlainValidator

from maskfit._errors import SpecError
from maskfit._spec.base import Finite, Frequency, Model, Number
from maskfit._spec.levels import Level, Table, evaluate, parse_level, stated_values

if TYPE_CHECKING:
    from maskfit._arrays import Floats

OptionalLevel = Annotated[Level | None, PlainValidator(parse_level)]
Goal = Literal["peak", "ripple", "ripple_db", "ripple_squared", "average_db", "energy"]
LEVEL_KEYS = ("lower", "upper", "gain")
FITTING_GOALS = ("ripple", "ripple_db", "ripple_squared", "average_db")
_SAME_LEVEL = 1e-11  # limits this close, relative to their level, are one value
_LARGEST_DB = 600.0  # squares of levels, and their ratios, must stay far inside the range of a double


class Band(Model):
    """A range of frequencies (for an array, of angles) and what is asked of the magnitude there.

    ``Band(0, 0.12, lower=0.9, upper=1.1)`` takes the edges, then the keys of a ``[[band]]`` table.
    """

    range: tuple[Frequency, Frequency]
    lower: OptionalLevel = None
    upper: OptionalLevel = None
    lower_db: OptionalLevel = None
    upper_db: OptionalLevel = None
    gain: OptionalLevel = None
    gain_db: OptionalLevel = None
    minimize: Goal | None = None
    sign: Literal[1, -1] = 1
    weight: Annotated[Level, PlainValidator(parse_level)] = 1.0
    tilt_db_per_octave: Finite = 0.0
    slope: tuple[Number, Number] | None = None
    slope_db_per_octave: tuple[Number, Number] | None = None
    float_db: tuple[Finite, Finite] | None = None
    float_group: str | None = None
    stretch: Literal["start", "end"] | None = None

    _hints: ClassVar[Mapping[str, str]] = {
        "minimise": "it is spelt 'minimize'",
        **dict.fromkeys(("taps", "fs", "phase", "kind", "gaps", "method"), "it belongs above the first [[band]]"),
    }

    def __init__(self, start: float | str | None = None, end: float | str | None = None, /, **keys: Any) -> None:
        if start is not None:
            keys["range"] = (start, start if end is None else end)
        if "exact" in keys:
            _refuse_both("exact", keys, "lower", "upper", "lower_db", "upper_db")
            keys["lower"] = keys["upper"] = keys.pop("exact")
        if "gain_file" in keys:
            _refuse_both("gain_file", keys, "gain", "gain_db")
            keys["gain_db"] = _gain_from_file(keys.pop("gain_file"))
        super().__init__(**keys)
        self._check_range()
        self._check_levels()
        self._check_goal()
        self._check_slopes()

    def _given(self, name: str) -> Level | None:
        """The level `name`, in whichever unit it was given."""
        level: Level | None = getattr(self, name)
        return getattr(self, name + "_db", None) if level is None else level

    def _has(self, name: str) -> bool:
        """Whether the band states this level. A lower limit of zero says nothing."""
        return self._given(name) is not None and not (name == "lower" and self.lower in (0.0, (0.0, 0.0)))

    def _constant(self, name: str) -> float | None:
        """The level `name` as a linear number, if it is the same all over the band."""
        level = self._given(name)
        if not isinstance(level, float) or (self.tilt_db_per_octave and name != "weight"):
            return None
        return level if getattr(self, name) is not None else 10 ** (level / 20)

    def _level(self, name: str, frequency: Floats) -> Floats:
        """The level `name` as a linear number at frequencies inside the band."""
        level = self._given(name)
        assert level is not None
        frequency = frequency.clip(*self.range)
        values = evaluate(level, self.range, frequency)
        if getattr(self, name) is None:
            values = 10 ** (values.clip(-_LARGEST_DB, _LARGEST_DB) / 20)
        elif callable(level) and values.size:
            self._check_linear(name, float(values.min()))
        if self.tilt_db_per_octave and name != "weight":
            values = values * (frequency / self.range[0]) ** (self.tilt_db_per_octave / DB_PER_OCTAVE)
        return values

    def _highest(self, name: str) -> float:
        constant = self._constant(name)
        return float(self._level(name, self._samples()).max()) if constant is None else constant

    def _lowest(self, name: str) -> float:
        constant = self._constant(name)
        return float(self._level(name, self._samples()).min()) if constant is None else constant

    def _samples(self) -> Floats:
        """Frequencies that show the course of the band's levels."""
        import numpy as np

        return np.sort(np.concatenate((np.linspace(*self.range, 4097), self._knots())))

    @property
    def _exact(self) -> bool:
        """Whether the band allows one value only."""
        if not self._has("upper"):
            return False
        if not self._has("lower"):
            return self._highest("upper") == 0
        lower, upper = self._constant("lower"), self._constant("upper")
        if lower is not None and upper is not None:
            return upper - lower <= _SAME_LEVEL * upper
        samples = self._samples()
        return bool(
            (
                abs(self._level("upper", samples) - self._level("lower", samples))
                <= _SAME_LEVEL * self._level("upper", samples)
            ).all()
        )

    def _knots(self) -> list[float]:
        """The frequencies inside the band where a tabulated level has a corner."""
        levels = [self._given(name) for name in (*LEVEL_KEYS, "weight")]
        knots = {knot for level in levels if isinstance(level, Table) for knot in level.frequency}
        return sorted(knot for knot in knots if self.range[0] < knot < self.range[1])

    def _replace(self, **keys: Any) -> Band:
        return Band(**{**dict(self), **keys})

    def _check_range(self) -> None:
        start, end = self.range
        if start > end:
            raise SpecError(f"range [{start:g}, {end:g}] is reversed; put the lower edge first")
        if self.tilt_db_per_octave and start <= 0:
            raise SpecError(f"a tilted band starts at {start:g}, where octaves have no meaning; start it above 0")
        if abs(self.tilt_db_per_octave) > _LARGEST_DB / 2:
            raise SpecError(f"tilt_db_per_octave is {self.tilt_db_per_octave:g}, too steep to express; check the unit")
        if start == end and self.minimize in ("energy", "average_db"):
            raise SpecError(f"a band of one point ({start:g}) has no {self.minimize}; widen it, or minimize 'peak'")

    def _check_linear(self, name: str, least: float) -> None:
        must_be_positive = name == "weight" or (name == "gain" and self.minimize != "ripple")
        if least < 0 and name != "weight":
            raise SpecError(f"{name} is {least:g}, but a magnitude is never negative; for decibels use {name}_db")
        if least <= 0 and must_be_positive:
            raise SpecError(f"{name} is {least:g}; it must be above 0")

    def _check_levels(self) -> None:
        for name in LEVEL_KEYS:
            if getattr(self, name) is not None:
                _refuse_both(name, dict(self), name + "_db")
            if any(abs(value) > _LARGEST_DB for value in stated_values(getattr(self, name + "_db"))):
                raise SpecError(f"{name}_db passes {_LARGEST_DB:g} dB either way, too far to express; check the unit")
        if self.weight is None:
            raise SpecError("weight is None; give a number, or leave it out")
        for name in (*LEVEL_KEYS, "weight"):
            for value in stated_values(getattr(self, name)):
                self._check_linear(name, value)
                if value and not 10 ** (-_LARGEST_DB / 20) <= value <= 10 ** (_LARGEST_DB / 20):
                    raise SpecError(f"{name} is {value:g}, too far from 1 to express; scale the mask")
        lower, upper = self._constant("lower"), self._constant("upper")
        if lower is not None and upper is not None and lower > upper:
            stated = [
                f"{key} = {value:g}" for key, value in self if key[:5] in ("lower", "upper") and value is not None
            ]
            raise SpecError(f"the lower limit is above the upper one ({', '.join(stated)}); swap them")

    def _check_goal(self) -> None:
        if self.minimize in FITTING_GOALS and not self._has("gain"):
            raise SpecError(f"minimize = '{self.minimize}' has no target; add gain or gain_db")
        if self._has("gain") and self.minimize not in FITTING_GOALS:
            raise SpecError("gain is the target of a minimised ripple; add minimize = 'ripple', or use lower and upper")
        asked = (self._given("lower"), self._given("upper"), self.minimize, self.slope, self.slope_db_per_octave)
        if all(item is None for item in asked):
            raise SpecError("it asks for nothing; give it a limit (lower, upper, slope) or something to minimize")
        if self.float_db is not None:
            if self.minimize not in ("ripple_db", "ripple_squared", "average_db"):
                raise SpecError("float_db needs minimize = 'ripple_db', 'ripple_squared' or 'average_db'")
            if not -200 <= self.float_db[0] <= self.float_db[1] <= 200:
                raise SpecError(f"float_db is {list(self.float_db)}; give [least, most], within 200 dB of 0")
        elif self.float_group is not None:
            raise SpecError(f"float_group '{self.float_group}' has no bounds; add float_db = [least, most]")
        if self.minimize == "average_db" and not isinstance(self.weight, float):
            raise SpecError("a band average has one weight; give a number")

    def _check_slopes(self) -> None:
        for name in ("slope", "slope_db_per_octave"):
            pair = getattr(self, name)
            if pair is None:
                continue
            if pair[0] > pair[1] or pair[0] == float("inf") or pair[1] == -float("inf"):
                raise SpecError(f"{name} is {list(pair)}; give [least, most], the lesser first")
            if pair[0] == pair[1] and self.range[0] < self.range[1]:
                raise SpecError(
                    f"{name} is fixed at {pair[0]:g} over a whole band, which no filter can follow exactly; "
                    "leave some room between the two, or make the band one point"
                )


DB_PER_OCTAVE = 6.020599913279624  # of a magnitude that is proportional to frequency


def _refuse_both(name: str, keys: Mapping[str, Any], *others: str) -> None:
    for other in others:
        if keys.get(other) is not None:
            raise SpecError(f"{name} and {other} are both given; keep one")


def _gain_from_file(path: Any) -> Table:
    from maskfit._formats.response import read_response

    response = read_response(path)
    return Table(tuple(response.frequency.tolist()), tuple(response.magnitude_db.tolist()))
