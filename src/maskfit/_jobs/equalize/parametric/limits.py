"""What a device allows its filters, and the presets. This module loads no NumPy, so that `--help` can list them."""

import math
from dataclasses import dataclass, replace
from typing import Any

from maskfit._base.errors import SpecError
from maskfit._base.wording import key
from maskfit._spec.units import parse_argument, parse_frequency

MOST_FILTERS = 20
_FINEST_PREAMP_DB = 0.01  # its step where the gains have none


@dataclass(frozen=True)
class FilterLimits:
    count: int = MOST_FILTERS
    gain_db: tuple[float, float] = (-15.0, 12.0)
    q: tuple[float, float] = (0.2, 10.0)
    frequency: tuple[float, float] = (0.0, math.inf)
    # Of frequency, gain and Q. A step of 0 leaves the value unrounded, and None keeps three or four digits.
    steps: tuple[float | None, float, float] = (None, 0.1, 0.01)
    shelves: bool = True
    preamp: bool = True
    passes: bool = True  # whether it has highpasses and lowpasses
    rate: float | None = None  # if it takes coefficients, and so needs those of its own sample rate

    @property
    def preamp_step(self) -> float:
        return self.steps[1] or _FINEST_PREAMP_DB


_AUDIO, _WHOLE_HERTZ = (20.0, 20_000.0), (1.0, 0.1, 0.01)
# The counts, gains and Qs are those of AutoEq 4.1.2's presets and of its users, and not the makers' own.
DEVICES = {
    "qudelix-5k": FilterLimits(10, (-12.0, 12.0), (0.1, 7.0), _AUDIO, _WHOLE_HERTZ),
    "minidsp-2x4hd": FilterLimits(10, (-16.0, 16.0), (0.5, 6.0), _AUDIO, _WHOLE_HERTZ, rate=96_000.0),
    "moondrop-free-dsp": FilterLimits(
        9, (-12.0, 3.0), (0.5, 6.0), (40.0, 20_000.0), _WHOLE_HERTZ, shelves=False, preamp=False, passes=False
    ),
    "fiio-btr17": FilterLimits(10, (-12.0, 12.0), (0.25, 8.0), _AUDIO, _WHOLE_HERTZ),
}


def limits_of(
    count: int | None, device: str | None, gain: Any, q: Any, frequency: Any, steps: Any, shelves: bool | None
) -> FilterLimits:
    """A device's limits, with whatever the user gives in their place."""
    if device is not None and device not in DEVICES:
        raise SpecError(
            f"there is no device {device!r}; use one of {', '.join(DEVICES)}, or give its limits yourself",
            field="device",
        )
    limits = DEVICES[device] if device else FilterLimits()
    if count is not None and count > limits.count:
        raise SpecError(
            f"{key('peq')} is {count}, but the {device} has {limits.count} filters; ask for fewer", field="peq"
        )
    given: dict[str, Any] = {
        "count": count,
        "gain_db": _span("peq_gain", gain, -40, 40),
        "q": _span("peq_q", q, 0.01, 100),
        "frequency": _span("peq_frequency", frequency, 0, math.inf),
        "steps": None if steps is None else _numbers("peq_steps", steps, 3, "steps of frequency, gain and Q"),
        "shelves": shelves,
    }
    limits = replace(limits, **{name: value for name, value in given.items() if value is not None})
    if not limits.gain_db[0] <= 0 <= limits.gain_db[1]:
        raise SpecError(
            f"{key('peq_gain')} is {list(limits.gain_db)}, which leaves no way to switch a filter off; include 0",
            field="peq_gain",
        )
    if min(step or 0 for step in limits.steps) < 0:
        raise SpecError(f"{key('peq_steps')} is {list(limits.steps)}; give steps of 0 or more", field="peq_steps")
    return limits


def _numbers(name: str, given: Any, count: int, what: str) -> tuple[float, ...]:
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != count:
        raise SpecError(f"{key(name)} is {given!r:.60}; give the {what}", field=name)
    return tuple(parse_argument(name, value, parse_frequency) for value in given)


def _span(name: str, given: Any, least: float, most: float) -> tuple[float, ...] | None:
    span = None if given is None else _numbers(name, given, 2, "least and the most")
    if span and not least <= span[0] <= span[1] <= most:
        raise SpecError(
            f"{key(name)} is {list(span)}; give the least and then the most, within {least:g} to {most:g}", field=name
        )
    return span
