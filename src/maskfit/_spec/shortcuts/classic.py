"""The specs of the classic masks, from the figures of a data sheet."""

import itertools
from dataclasses import dataclass
from functools import partial
from typing import Any

from maskfit._base.errors import SpecError
from maskfit._base.wording import key
from maskfit._spec.band import Band
from maskfit._spec.rules.plane import CORNER
from maskfit._spec.shortcuts.options import BeamOptions, ClassicOptions
from maskfit._spec.spec import Spec
from maskfit._spec.units import format_frequency, parse_argument, parse_decibels, parse_delay, parse_frequency

BandKeys = dict[str, Any]

# Which bands each shape has, from 0 Hz up.
_LAYOUTS = {
    "lowpass": ("passband", "stopband"),
    "highpass": ("stopband", "passband"),
    "bandpass": ("stopband", "passband", "stopband"),
    "bandstop": ("passband", "stopband", "passband"),
}


@dataclass(frozen=True)
class GivenEdge:
    argument: str  # "passband" or "stopband"
    frequency: float


def classic_spec(options: ClassicOptions) -> Spec:
    keys = options.spec_keys()
    fs = 2.0
    if options.fs is not None:
        fs = keys["fs"] = parse_argument("fs", options.fs, parse_frequency)
    edges = _rising_edges(options, fs)
    if options.complex:
        raise SpecError(
            f"{options.shape} designs real filters; for complex taps, give design() the bands on both sides",
            field="complex",
        )
    # An edge outside the axis is left for the spec's own check to name.
    ends = [min(0.0, edges[0]), *edges, max(_furthest(options, fs), edges[-1])]
    if not _is_in_the_plane(options):
        keys.setdefault("gaps", "smooth")
    attenuations = _attenuations(options)
    bands = []
    layout = _LAYOUTS[options.shape]
    for index, argument in enumerate(layout):
        attenuation = attenuations[-1] if index == len(layout) - 1 else attenuations[0]
        passband, stopband = level_keys(options.ripple_db, attenuation, options.sized)
        span = ends[2 * index], ends[2 * index + 1]
        if argument == "passband":
            bands.append(band_of("ripple_db", span, _with_delay(passband, options)))
        else:
            bands.append(band_of("attenuation_db", span, stopband))
    return Spec(bands, **keys)


def _is_in_the_plane(options: ClassicOptions) -> bool:
    return str(options.kind).lower() == "fir2d"


def _furthest(options: ClassicOptions, fs: float) -> float:
    """Where the last band ends. In the plane that is at the corners, which lie beyond Nyquist."""
    return CORNER["circle"] * fs / 2 if _is_in_the_plane(options) else fs / 2


def band_of(argument: str, span: tuple[float, float], keys: BandKeys) -> Band:
    """A band whose levels come from that argument, which an error then names as its field."""
    try:
        return Band(*span, **keys)
    except SpecError as error:
        error.field = (argument,)
        raise


def _rising_edges(options: ClassicOptions, fs: float) -> list[float]:
    layout = _LAYOUTS[options.shape]
    transitions = len(layout) - 1
    given = {"passband": options.passband, "stopband": options.stopband}
    by_argument = {argument: edges_of(argument, value, transitions) for argument, value in given.items()}
    outer, inner = by_argument[layout[0]], by_argument[layout[1]]
    rising = [outer[0], *inner, *outer[1:]]
    for edge, following in itertools.pairwise(rising):
        touching = edge.frequency == following.frequency and edge.argument != following.argument
        if edge.frequency > following.frequency or touching:
            raise SpecError(
                f"a {options.shape} needs its {edge.argument} edge ({format_frequency(edge.frequency, fs)}) below the "
                f"{following.argument} edge that follows it ({format_frequency(following.frequency, fs)}); check the "
                "order of the edges",
                field=following.argument,
            )
    highest = rising[-1]
    if highest.frequency > fs / 2 > 0:
        raise SpecError(
            f"the {highest.argument} edge is {format_frequency(highest.frequency, fs)}, above Nyquist "
            f"({format_frequency(fs / 2, fs)}); give {key('fs')}, raise it, or lower the edge",
            field=highest.argument,
        )
    return [edge.frequency for edge in rising]


def _as_list(given: Any) -> list[Any]:
    return [given] if isinstance(given, str) or not hasattr(given, "__len__") else list(given)


def edges_of(argument: str, given: Any, count: int) -> list[GivenEdge]:
    edges = _as_list(given)
    if len(edges) != count:
        wanted = "one edge" if count == 1 else "two edges, the lower first"
        raise SpecError(f"{key(argument)} is {given!r:.60}; give {wanted}", field=argument)
    return [GivenEdge(argument, parse_argument(argument, edge, parse_frequency)) for edge in edges]


def _attenuations(options: ClassicOptions) -> list[Any]:
    """One, or one for each stopband."""
    attenuations = _as_list(options.attenuation_db)
    stopbands = _LAYOUTS[options.shape].count("stopband")
    if len(attenuations) not in (1, stopbands):
        has = "one stopband" if stopbands == 1 else "two stopbands"
        raise SpecError(
            f"there are {len(attenuations)} attenuations, but a {options.shape} has {has}; give one for each",
            field="attenuation_db",
        )
    return attenuations


def level_keys(ripple_db: Any, attenuation_db: Any, sized: bool) -> tuple[BandKeys, BandKeys]:
    """Those of a passband and of a stopband. With a size given, a figure left out is minimised."""
    ripple = parse_decibels("ripple_db", ripple_db)
    attenuation = parse_decibels("attenuation_db", attenuation_db)
    if not sized and (ripple is None or attenuation is None):
        raise SpecError(
            f"give both {key('ripple_db')} and {key('attenuation_db')}; or the size, and then what you leave out is "
            "minimised",
            field="ripple_db" if ripple is None else "attenuation_db",
        )
    stopband: BandKeys = {"minimize": "peak"} if attenuation is None else {"upper_db": -attenuation}
    if ripple is not None:
        return {"lower_db": -ripple / 2, "upper_db": ripple / 2}, stopband
    return {"gain": 1.0, "minimize": "ripple" if attenuation is None else "ripple_db"}, stopband


def _with_delay(passband: BandKeys, options: ClassicOptions) -> BandKeys:
    """Without a tolerance on the delay, the ripple limits the complex error, which is convex."""
    if options.delay is None:
        if options.delay_error is not None:
            raise SpecError(f"{key('delay_error')} is given without a delay; add one", field="delay_error")
        return passband
    minimised = "minimize" in passband
    if options.delay_error is not None:
        samples = parse_argument("delay_error", options.delay_error, partial(parse_delay, fs=options.fs))
        if samples <= 0:
            raise SpecError(f"{key('delay_error')} is {samples:g}; it should be greater than 0", field="delay_error")
        held = passband | {"max_delay_error": samples}
        return held | {"minimize": "ripple"} if minimised else held
    if minimised:
        return {"gain": 1.0, "minimize": "error"}
    lower = 10 ** (passband["lower_db"] / 20)
    upper = 10 ** (passband["upper_db"] / 20)
    if options.exact_dc:  # which holds the band's own gain, so that must be 1
        return {"gain": 1.0, "max_error": 1 - lower}
    return {"gain": (upper + lower) / 2, "max_error": (upper - lower) / 2}


def beam_spec(options: BeamOptions) -> Spec:
    """A beam of one angle with no ripple has exactly a gain of 1 there."""
    if not options.transition > 0:
        raise SpecError(
            f"the transition is {options.transition:g} degrees; give the positive distance from beam to sidelobes",
            field="transition",
        )
    start, end = options.beam
    pencil = start == end and options.ripple_db is None
    sidelobe_db = None if options.attenuation_db is None else abs(options.attenuation_db)
    beam, sidelobes = level_keys(1.0 if pencil else options.ripple_db, sidelobe_db, options.elements is not None)
    bands = [band_of("beam", options.beam, {"exact": 1.0} if pencil else beam)]
    for low, high in ((0.0, start - options.transition), (end + options.transition, 180.0)):
        if low < high:
            bands.append(band_of("attenuation_db", (low, high), sidelobes))
    return Spec(bands, kind="array", **options.spec_keys())
