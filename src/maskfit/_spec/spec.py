"""The spec: one model for TOML, JSON, dicts and Python."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from maskfit._base.errors import SpecError
from maskfit._base.wording import if_offered
from maskfit._spec.band import Band
from maskfit._spec.keys import SpecKeys
from maskfit._spec.kinds import KINDS, SpecKind
from maskfit._spec.rules.whole import check_spec
from maskfit._spec.sample import Sample
from maskfit._spec.tables import TableList
from maskfit._spec.units import parse_argument, parse_delay

MAX_BANDS = 1000

_BANDS = TableList(Band, "bands", "band", "band", MAX_BANDS, "give a curve as a table in one band")
_SAMPLES = TableList(Sample, "sample", "sample", "sample limit", 10_000, "join some")


class Spec(SpecKeys):
    """A mask and the kind of filter that must meet it.

    Parameters
    ----------
    bands : iterable of Band or dict
        The bands. They may touch, overlap, come in any order, or be one point.
    **keys
        The top-level keys of a spec file, which are the attributes below.

    Attributes
    ----------
    bands : tuple of Band
        The bands, as given.
    fs : float
        The sample rate, which is the unit of every frequency. The default of 2 makes 1 the Nyquist frequency.
    kind : {"fir", "iir", "array", "fir2d", "farrow"}
        What to design.
    taps, elements : int or None
        The length of an FIR filter, or the size of an array. None asks for the least that meets the hard limits.
        In two dimensions, ``taps`` is the rows and the columns.
    zeros, poles : int or None
        The orders of an IIR filter. None asks for the least.
    phase : {"minimum", "maximum", "linear", "antisymmetric", "free", "zero"}
        The phase of an FIR filter or an array. If it is free, the taps themselves are the unknowns. Zero phase is
        for recordings: an FIR filter is run with its delay taken off, and an IIR filter forwards and backwards.
    delay : float or None
        In samples; it may be given as text such as ``"0.5 ms"``. It implies free phase.
    sample : tuple
        Limits on the impulse or the step response, each given as a dict of ``range``, ``of``, and ``lower`` and
        ``upper`` or ``exact``.
    samples_per_symbol, isi_db : int and float, or None
        For a pulse: the limit, in negative dB, on the interference that it leaves between symbols through itself.
    complex : bool
        Whether the taps are complex, so that ranges lie in -fs/2 to fs/2.
    spacing : float
        Between an array's elements, in wavelengths.
    gaps : {"capped", "smooth", "free"}
        Whether the response is held under the mask's highest upper limit where no band limits it. With "smooth" it
        also falls only once from each passband to the stopband beside it.
    exact_dc : bool
        Whether the gain at 0 Hz is exactly that of its band, in integers too.
    odd_length : bool
        In linear phase, whether the length must be odd, so that the delay is a whole number of samples.
    method : {"auto", "exchange", "interior", "sdp"}
        The solver.
    factorization : {"auto", "roots", "kolmogorov", "bauer", "wilson", "riccati"}
        How minimum-phase taps are found from their power response.
    max_norm : float or None
        The greatest Euclidean norm of the taps.
    nyquist : int or None
        M, for a filter whose every M-th tap (in minimum phase, autocorrelation lag) from the centre is zero.
    degree : int or None
        Of the polynomials that give a Farrow filter's taps.
    images_db : float or None
        For a rate changer, the limit on all that one passband tone leaves beside itself, summed in power.
    max_pole_radius : float or None
        The greatest radius of an IIR filter's poles.

    Raises
    ------
    SpecError
        A key is unknown, its value is not valid, or the keys contradict each other.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.Spec([maskfit.Band(0, "4k", lower=0.9, upper=1.1)], fs="48k", taps=30).fs
    48000.0
    """

    def __init__(self, bands: Iterable[Band | Mapping[str, Any]] | None = None, **keys: Any) -> None:
        if "band" in keys and bands is not None:
            raise SpecError("band and bands are both given; keep one", field="bands")
        given = keys.pop("band", bands)
        if keys.get("delay") is not None:
            keys["delay"] = parse_argument("delay", keys["delay"], partial(parse_delay, fs=keys.get("fs")))
            keys.setdefault("phase", "free")
        if "kind" in keys:
            keys.setdefault("phase", _kind_named(keys["kind"]).phase)
            keys.setdefault("gaps", _kind_named(keys["kind"]).gaps)
            if str(keys["phase"]).lower() == "zero" and _kind_named(keys["kind"]).dimensions == 2:
                keys["phase"] = "linear"  # an image is always filtered in place
        if "sample" in keys:
            keys["sample"] = _SAMPLES.parse(keys["sample"])
        parsed = _BANDS.parse(() if given is None else given)
        if not parsed:
            what = if_offered("band", "a [[band]] table with a range and a limit", "a band, or start from a template")
            raise SpecError(f"the spec has no band; add {what}", field="bands")
        super().__init__(bands=parsed, **keys)
        check_spec(self)


def _kind_named(name: object) -> SpecKind:
    if not isinstance(name, str) or name.lower() not in KINDS:
        raise SpecError(f"there is no kind {name!r:.60}; use {' or '.join(map(repr, KINDS))}", field="kind")
    return KINDS[name.lower()]
