"""One band of a mask."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PlainValidator

from maskfit._base.errors import SpecError
from maskfit._base.wording import advice, if_offered, key, setting
from maskfit._spec.base import ANY_CASE, Finite, Frequency, Model, Number
from maskfit._spec.levels import Level, Table, parse_level, stated_values

OptionalLevel = Annotated[Level | None, PlainValidator(parse_level)]
Goal = Literal["peak", "ripple", "ripple_db", "ripple_squared", "average_db", "energy", "error"]
LEVEL_KEYS = ("lower", "upper", "gain")
FITTING_GOALS = ("ripple", "ripple_db", "ripple_squared", "average_db", "error")
LARGEST_DB = 600.0  # squares of levels, and their ratios, must stay far inside the range of a double

_FLOATS_WITHIN_DB = 200
_ASKING_KEYS = ("lower", "upper", "lower_db", "upper_db", "minimize", "max_error", "slope", "slope_db_per_octave")
_MOST_DEGREES = 1e7  # over ten times what the longest filter with a phase target can turn through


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
        self._check_decibels()
        self._check_levels()
        self._check_order_of_limits()
        self._check_goal()
        self._check_floating()
        self._check_slopes()

    def _check_range(self) -> None:
        start, end = self.range
        tilt = self.tilt_db_per_octave
        if start > end:
            raise SpecError(f"range [{start:g}, {end:g}] is reversed; put the lower edge first", field="range")
        if tilt and start <= 0:
            raise SpecError(
                f"a tilted band starts at {start:g}, where octaves have no meaning; start it above 0", field="range"
            )
        if abs(tilt) > LARGEST_DB / 2:
            raise _fault("tilt_db_per_octave", f"is {tilt:g}, too steep to express; check the unit")
        if start == end and self.minimize in ("energy", "average_db"):
            raise SpecError(
                f"a band of one point ({start:g}) has no {self.minimize}; widen it, or {advice('minimize', 'peak')}",
                field="range",
            )

    def _check_decibels(self) -> None:
        for name in LEVEL_KEYS:
            if (in_db := getattr(self, f"{name}_db")) is None:
                continue
            if getattr(self, name) is not None:
                raise _both_given(name, f"{name}_db")
            if any(abs(value) > LARGEST_DB for value in stated_values(in_db)):
                raise _fault(f"{name}_db", f"passes {LARGEST_DB:g} dB either way, too far to express; check the unit")

    def _check_levels(self) -> None:
        for name in ("weight", "phase_deg"):
            if getattr(self, name) is None:
                raise _fault(name, "is None; give a number, or leave it out")
        if any(abs(value) > _MOST_DEGREES for value in stated_values(self.phase_deg)):
            raise _fault("phase_deg", f"passes {_MOST_DEGREES:g} degrees, more than any filter turns; check the unit")
        if min(stated_values(self.max_error), default=0) < 0:
            raise _fault("max_error", "is negative, but it is a distance; give it as a positive number, not in dB")
        for name in (*LEVEL_KEYS, "weight"):
            for value in stated_values(getattr(self, name)):
                check_linear(self, name, value)
                if value and not 10 ** (-LARGEST_DB / 20) <= value <= 10 ** (LARGEST_DB / 20):
                    raise _fault(name, f"is {value:g}, too far from 1 to express; scale the mask")

    def _check_order_of_limits(self) -> None:
        lower, upper = constant_level(self, "lower"), constant_level(self, "upper")
        if lower is None or upper is None or lower <= upper:
            return
        names = [name for name in ("lower", "upper", "lower_db", "upper_db") if getattr(self, name) is not None]
        stated = ", ".join(f"{name} = {getattr(self, name):g}" for name in names)
        raise SpecError(
            f"the lower limit is above the upper one{if_offered('band', f' ({stated})')}; swap them",
            field="lower" if self.lower is not None else "lower_db",
        )

    def _check_goal(self) -> None:
        has_target = states(self, "gain")
        a_target = if_offered("band", "gain or gain_db", "a target")
        if self.minimize in FITTING_GOALS and not has_target:
            raise SpecError(f"{setting('minimize', self.minimize)} has no target; add {a_target}", field="gain")
        if self.max_error is not None and not has_target:
            raise SpecError(
                f"{key('max_error')} has no target; add {a_target}, or for a stopband use {key('upper')}", field="gain"
            )
        if has_target and self.max_error is None and self.minimize not in (*FITTING_GOALS, "energy"):
            raise SpecError(
                f"the gain is the target of a minimised error; {advice('minimize', 'ripple')}, or use {key('lower')} "
                f"and {key('upper')}",
                field="minimize",
            )
        if all(getattr(self, name) is None for name in _ASKING_KEYS):
            limits = if_offered("band", " (lower, upper, slope)")
            raise SpecError(f"it asks for nothing; give it a limit{limits} or something to minimise")
        if self.minimize == "average_db" and not isinstance(self.weight, float):
            raise SpecError("a band average has one weight; give a number", field="weight")

    def _check_floating(self) -> None:
        if self.float_db is None:
            if self.float_group is not None:
                raise _fault("float_group", f"'{self.float_group}' has no bounds; add float_db = [least, most]")
            return
        if self.minimize not in ("ripple_db", "ripple_squared", "average_db"):
            raise _fault("float_db", "needs minimize = 'ripple_db', 'ripple_squared' or 'average_db'")
        least, most = self.float_db
        if not -_FLOATS_WITHIN_DB <= least <= most <= _FLOATS_WITHIN_DB:
            raise _fault("float_db", f"is {[least, most]}; give [least, most], within {_FLOATS_WITHIN_DB} dB of 0")

    def _check_slopes(self) -> None:
        for name in ("slope", "slope_db_per_octave"):
            if (limits := getattr(self, name)) is None:
                continue
            least, most = limits
            if least > most or least == math.inf or most == -math.inf:
                raise _fault(name, f"is {[least, most]}; give [least, most], the lesser first")
            if least == most and self.range[0] < self.range[1]:
                raise _fault(
                    name,
                    f"is fixed at {least:g} over a whole band, which no filter can follow exactly; leave some room "
                    "between the two, or make the band one point",
                )


def _fault(name: str, words: str) -> SpecError:
    """An error whose words follow the name of the key at fault."""
    return SpecError(f"{key(name)} {words}", field=name)


def _both_given(name: str, other: str) -> SpecError:
    return SpecError(f"{name} and {other} are both given; keep one", field=name)


def stated_level(band: Band, name: str) -> tuple[Level | None, bool]:
    """The level `name` as it was given, and whether that was in dB. A lower limit of zero says nothing."""
    linear: Level | None = getattr(band, name)
    if linear is None:
        return getattr(band, name + "_db", None), True
    if name == "lower" and linear in (0.0, (0.0, 0.0)):
        return None, False
    return linear, False


def constant_level(band: Band, name: str) -> float | None:
    """The level `name` as a linear number, if it is the same all over the band."""
    level, in_db = stated_level(band, name)
    if not isinstance(level, float) or band.tilt_db_per_octave:
        return None
    return 10 ** (level / 20) if in_db else level


def states(band: Band, *names: str) -> bool:
    """Whether the band gives any of these levels."""
    return any(stated_level(band, name)[0] is not None for name in names)


def check_linear(band: Band, name: str, least: float) -> None:
    """Refuse a linear level whose least value has no meaning."""
    must_be_positive = name == "weight" or (name == "gain" and band.minimize not in ("ripple", "energy", "error", None))
    if least < 0 and name != "weight":
        in_decibels = if_offered("band", f" use {name}_db", ", type dB after it")
        raise _fault(name, f"is {least:g}, but a magnitude is never negative; for decibels{in_decibels}")
    if least <= 0 and must_be_positive:
        raise _fault(name, f"is {least:g}; it must be above 0")


def _refuse_both(name: str, keys: Mapping[str, Any], *others: str) -> None:
    for other in others:
        if keys.get(other) is not None:
            raise _both_given(name, other)


def _gain_from_file(path: Any) -> Table:
    from maskfit._curves.response import response_in  # loads NumPy, which a spec without files need not wait for

    try:
        response = response_in(path)
    except SpecError as error:
        error.field = ("gain_file",)
        raise
    return Table(tuple(response.frequency.tolist()), tuple(response.magnitude_db.tolist()))
