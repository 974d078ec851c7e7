"""The specs of the classic masks, from the figures of a data sheet."""

import itertools
from functools import partial
from typing import Any

from maskfit._base.errors import SpecError
from maskfit._spec.band import Band
from maskfit._spec.spec import Spec
from maskfit._spec.units import format_frequency, parse_argument, parse_delay, parse_finite, parse_frequency

_PASSES_AT_ZERO = {"lowpass": True, "highpass": False, "bandpass": False, "bandstop": True}


def positive(name: str, value: float | None) -> float | None:
    if value is None:
        return None
    number = parse_argument(name, value, parse_finite)
    if number <= 0:
        raise SpecError(f"the {name} is {number:g} dB; give it as a positive number of decibels")
    return number


def _edges(name: str, given: Any, count: int) -> list[float]:
    edges = [given] if isinstance(given, str) or not hasattr(given, "__len__") else list(given)
    if len(edges) != count:
        raise SpecError(f"{name} is {given!r:.60}; give {'one edge' if count == 1 else 'two edges, the lower first'}")
    return [parse_argument(name, edge, parse_frequency) for edge in edges]


def level_keys(ripple_db: float | None, attenuation_db: float | None, sized: bool) -> tuple[dict[str, Any], ...]:
    """The keys of the passbands and of the stopbands. With a size given, a figure left out is minimised."""
    ripple, attenuation = positive("ripple", ripple_db), positive("attenuation", attenuation_db)
    if not sized and None in (ripple, attenuation):
        raise SpecError(
            "give both the ripple and the attenuation; or the size, and then what you leave out is minimised"
        )
    passes: dict[str, Any] = {"gain": 1.0, "minimize": "ripple" if attenuation is None else "ripple_db"}
    if ripple is not None:
        passes = {"lower_db": -ripple / 2, "upper_db": ripple / 2}
    return passes, {"minimize": "peak"} if attenuation is None else {"upper_db": -attenuation}


def _with_delay(levels: tuple[dict[str, Any], ...], keys: dict[str, Any]) -> tuple[dict[str, Any], ...]:
    """Without a tolerance on the delay, the ripple limits the complex error, which is convex."""
    (passes, stops), tolerance = levels, keys.get("delay_error")
    if keys.get("delay") is None:
        if tolerance is not None:
            raise SpecError("the delay's error is given without a delay; add one")
        return levels
    if tolerance is not None:
        samples = parse_argument("the delay's error", tolerance, partial(parse_delay, fs=keys.get("fs")))
        return passes | {"max_delay_error": samples} | ({"minimize": "ripple"} if "gain" in passes else {}), stops
    if "gain" in passes:
        return {"gain": 1.0, "minimize": "error"}, stops
    lower, upper = (10 ** (passes[key] / 20) for key in ("lower_db", "upper_db"))
    return {"gain": (upper + lower) / 2, "max_error": (upper - lower) / 2}, stops


def classic_spec(
    shape: str,
    passband: Any,
    stopband: Any,
    ripple_db: float | None,
    attenuation_db: Any,
    keys: dict[str, Any],
) -> Spec:
    count = 2 if shape.startswith("band") else 1
    fs = _edges("fs", keys.get("fs", 2.0), 1)[0]
    named = [
        [(f"{name} edge", edge) for edge in _edges(name, given, count)]
        for name, given in (("passband", passband), ("stopband", stopband))
    ]
    outer, inner = named if _PASSES_AT_ZERO[shape] else named[::-1]
    rising = [outer[0], *inner, *outer[1:]]
    for (name, edge), (next_name, next_edge) in itertools.pairwise(rising):
        if edge > next_edge or (edge == next_edge and name != next_name):
            raise SpecError(
                f"a {shape} needs its {name} ({format_frequency(edge, fs)}) below the {next_name} that follows it "
                f"({format_frequency(next_edge, fs)}); check the order of the edges"
            )
    if rising[-1][1] > fs / 2 > 0:
        raise SpecError(
            f"the {rising[-1][0]} is {format_frequency(rising[-1][1], fs)}, above Nyquist "
            f"({format_frequency(fs / 2, fs)}); give fs, raise it, or lower the edge"
        )
    if keys.get("complex"):
        raise SpecError(f"{shape} designs real filters; for complex taps, give design() the bands on both sides")
    sized = keys.get("taps") is not None or None not in (keys.get("zeros"), keys.get("poles"))
    several = not isinstance(attenuation_db, str) and hasattr(attenuation_db, "__len__")
    attenuations, stopbands = list(attenuation_db) if several else [attenuation_db], 1 + (shape == "bandpass")
    if len(attenuations) not in (1, stopbands):
        has = "one stopband" if stopbands == 1 else "two stopbands"
        raise SpecError(f"there are {len(attenuations)} attenuations, but a {shape} has {has}; give one for each")
    below, above = (level_keys(ripple_db, attenuation, sized) for attenuation in (attenuations[0], attenuations[-1]))
    edges = [min(0.0, rising[0][1]), *(edge for _, edge in rising), max(fs / 2, rising[-1][1])]
    first = 0 if _PASSES_AT_ZERO[shape] else 1
    below, above = (_with_delay(own, keys) for own in (below, above))
    keys = {key: value for key, value in keys.items() if key != "delay_error"}
    levels = [(above if i == count else below)[(first + i) % 2] for i in range(count + 1)]
    return Spec([Band(*edges[2 * i : 2 * i + 2], **own) for i, own in enumerate(levels)], **keys)


def beam_spec(
    beam: tuple[float, float],
    transition: float,
    ripple_db: float | None,
    sidelobe_db: float | None,
    keys: dict[str, Any],
) -> Spec:
    """One beam over a sector, and sidelobes from `transition` degrees beyond it on either side."""
    if not transition > 0:
        raise SpecError(f"the transition is {transition:g} degrees; give the positive distance from beam to sidelobes")
    pencil = beam[0] == beam[1] and ripple_db is None
    passes, stops = level_keys(
        1.0 if pencil else ripple_db, sidelobe_db and abs(sidelobe_db), keys.get("elements") is not None
    )
    bands = [Band(*beam, **({"exact": 1.0} if pencil else passes))]
    bands += [
        Band(*span, **stops) for span in ((0, beam[0] - transition), (beam[1] + transition, 180)) if span[0] < span[1]
    ]
    return Spec(bands, kind="array", **keys)
