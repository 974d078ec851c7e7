"""One band of a mask."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PlainValidator

from maskfit._base.errors import SpecError
from maskfit._spec.base import ANY_CASE, Finite, Frequency, Model, Number
from maskfit._spec.levels import Level, Table, parse_level, stated_values

OptionalLevel = Annotated[Level | None, PlainValidator(parse_level)]
Goal = Literal["peak", "ripple", "ripple_db", "ripple_squared", "average_db", "energy", "error"]
LEVEL_KEYS = ("lower", "upper", "gain")
FITTING_GOALS = ("ripple", "ripple_db", "ripple_squared", "average_db", "error")
LARGEST_DB = 600.0  # squares of levels, and their ratios, must stay far inside the range of a double


class Band(Model):
    """A range of frequencies (for an array, of angles) and what is asked of the magnitude there.

    A level is a number, a pair of values at the two edges, a table ``{"frequency": [...], "value": [...]}`` or a
    function of frequency.

    Parameters
    ----------
    start, end : float or str, optional
        The edges, in the unit of the spec's ``fs`` or as text such as ``"4 kHz"``. One edge alone is a single point.
    **keys
        The keys of a ``[[band]]`` table: the attributes below, ``exact`` for equal limits, and ``gain_file`` for a
        gain from a measurement file.

    Attributes
    ----------
    range : tuple of float
        The edges, which belong to the band.
    lower, upper, lower_db, upper_db : level or None
        Hard limits on the magnitude.
    gain, gain_db : level or None
        The target of a minimised error.
    minimize : {"peak", "ripple", "ripple_db", "ripple_squared", "average_db", "energy", "error"} or None
        This band's term of the objective.
    phase_deg : level
        With free phase, the target is ``gain * exp(j (phase_deg - w delay))``.
    max_error : level or None
        A hard limit on the distance from that target in the complex plane, which ``minimize="error"`` minimises.
    max_delay_error : float or None
        The group delay stays within so many samples of the spec's ``delay``.
    sign : {1, -1}
        In linear phase, the sign of the amplitude.
    weight : level
        Multiplies this band's term.
    tilt_db_per_octave : float
        Tilts the levels, which are then given at the lower edge.
    slope, slope_db_per_octave : tuple of float or None
        The least and the most slope, of the magnitude against rad/sample or in dB per octave.
    float_db : tuple of float or None
        The range in dB within which the gain may float.
    float_group : str or None
        Bands that name the same group float together.
    stretch : {"start", "end"} or None
        The edge to move as far out as the size allows.
    shape : {"circle", "diamond", "square"}
        In two dimensions, the shape of the points that are equally far from the origin. The range is of that distance.
    angle : tuple of float or None
        In two dimensions, the sector in degrees that the band keeps, together with the one opposite.

    Raises
    ------
    SpecError
        A key is unknown, or its value is not valid.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.Band(0, "4 kHz", lower=0.9, upper=1.1).range
    (0.0, 4000.0)
    """

    range: tuple[Frequency, Frequency]
    lower: OptionalLevel = None
    upper: OptionalLevel = None
    lower_db: OptionalLevel = None
    upper_db: OptionalLevel = None
    gain: OptionalLevel = None
    gain_db: OptionalLevel = None
    minimize: Annotated[Goal | None, ANY_CASE] = None
    phase_deg: Annotated[Level, PlainValidator(parse_level)] = 0.0
    max_error: OptionalLevel = None
    max_delay_error: Annotated[Finite, Field(gt=0)] | None = None
    sign: Literal[1, -1] = 1
    weight: Annotated[Level, PlainValidator(parse_level)] = 1.0
    tilt_db_per_octave: Finite = 0.0
    slope: tuple[Number, Number] | None = None
    slope_db_per_octave: tuple[Number, Number] | None = None
    float_db: tuple[Finite, Finite] | None = None
    float_group: str | None = None
    stretch: Annotated[Literal["start", "end"] | None, ANY_CASE] = None
    shape: Annotated[Literal["circle", "diamond", "square"], ANY_CASE] = "circle"
    angle: tuple[Finite, Finite] | None = None

    _hints: ClassVar[Mapping[str, str]] = {
        "minimise": "it is spelt 'minimize'",
        **dict.fromkeys(
            ("taps", "fs", "phase", "delay", "kind", "gaps", "method"), "it belongs above the first [[band]]"
        ),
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

    def _constant(self, name: str) -> float | None:
        """A limit as a linear number, if it is the same all over the band."""
        level, in_db = stated_level(self, name)
        if not isinstance(level, float) or self.tilt_db_per_octave:
            return None
        return 10 ** (level / 20) if in_db else level

    def _check_range(self) -> None:
        start, end = self.range
        if start > end:
            raise SpecError(f"range [{start:g}, {end:g}] is reversed; put the lower edge first")
        if self.tilt_db_per_octave and start <= 0:
            raise SpecError(f"a tilted band starts at {start:g}, where octaves have no meaning; start it above 0")
        if abs(self.tilt_db_per_octave) > LARGEST_DB / 2:
            raise SpecError(f"tilt_db_per_octave is {self.tilt_db_per_octave:g}, too steep to express; check the unit")
        if start == end and self.minimize in ("energy", "average_db"):
            raise SpecError(f"a band of one point ({start:g}) has no {self.minimize}; widen it, or minimize 'peak'")

    def _check_levels(self) -> None:
        for name in LEVEL_KEYS:
            if (in_db := getattr(self, name + "_db")) is None:
                continue
            if getattr(self, name) is not None:
                _refuse_both(name, {name + "_db": in_db}, name + "_db")
            if any(abs(value) > LARGEST_DB for value in stated_values(in_db)):
                raise SpecError(f"{name}_db passes {LARGEST_DB:g} dB either way, too far to express; check the unit")
        for name in (name for name in ("weight", "phase_deg") if getattr(self, name) is None):
            raise SpecError(f"{name} is None; give a number, or leave it out")
        if min(stated_values(self.max_error), default=0) < 0:
            raise SpecError("max_error is negative, but it is a distance; give it as a positive number, not in dB")
        for name in (*LEVEL_KEYS, "weight"):
            for value in stated_values(getattr(self, name)):
                check_linear(self, name, value)
                if value and not 10 ** (-LARGEST_DB / 20) <= value <= 10 ** (LARGEST_DB / 20):
                    raise SpecError(f"{name} is {value:g}, too far from 1 to express; scale the mask")
        lower, upper = self._constant("lower"), self._constant("upper")
        if lower is not None and upper is not None and lower > upper:
            stated = [
                f"{key} = {value:g}" for key, value in self if key[:5] in ("lower", "upper") and value is not None
            ]
            raise SpecError(f"the lower limit is above the upper one ({', '.join(stated)}); swap them")

    def _check_goal(self) -> None:
        if self.minimize in FITTING_GOALS and not states(self, "gain"):
            raise SpecError(f"minimize = '{self.minimize}' has no target; add gain or gain_db")
        if self.max_error is not None and not states(self, "gain"):
            raise SpecError("max_error has no target; add gain or gain_db, or for a stopband use upper")
        if states(self, "gain") and self.max_error is None and self.minimize not in (*FITTING_GOALS, "energy"):
            raise SpecError("gain is the target of a minimised error; add minimize = 'ripple', or use lower and upper")
        asked = (
            self.lower,
            self.upper,
            self.lower_db,
            self.upper_db,
            self.minimize,
            self.max_error,
            self.slope,
            self.slope_db_per_octave,
        )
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


def stated_level(band: Band, name: str) -> tuple[Level | None, bool]:
    """The level `name` as it was given, and whether that was in dB. A lower limit of zero says nothing."""
    linear: Level | None = getattr(band, name)
    if linear is None:
        return getattr(band, name + "_db", None), True
    return None if name == "lower" and linear in (0.0, (0.0, 0.0)) else linear, False


def states(band: Band, *names: str) -> bool:
    """Whether the band gives any of these levels."""
    return any(stated_level(band, name)[0] is not None for name in names)


def check_linear(band: Band, name: str, least: float) -> None:
    """Refuse a linear level whose least value has no meaning."""
    must_be_positive = name == "weight" or (name == "gain" and band.minimize not in ("ripple", "energy", "error", None))
    if least < 0 and name != "weight":
        raise SpecError(f"{name} is {least:g}, but a magnitude is never negative; for decibels use {name}_db")
    if least <= 0 and must_be_positive:
        raise SpecError(f"{name} is {least:g}; it must be above 0")


def _refuse_both(name: str, keys: Mapping[str, Any], *others: str) -> None:
    for other in others:
        if keys.get(other) is not None:
            raise SpecError(f"{name} and {other} are both given; keep one")


def _gain_from_file(path: Any) -> Table:
    from maskfit._curves.response import read_response  # loads NumPy, which a spec without files need not wait for

    response = read_response(path)
    return Table(tuple(response.frequency.tolist()), tuple(response.magnitude_db.tolist()))
