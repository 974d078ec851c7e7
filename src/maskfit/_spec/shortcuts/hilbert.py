"""The spec of a Hilbert transformer: one passband, in which every frequency is turned by -90 degrees."""

import math

from maskfit._base.errors import SpecError
from maskfit._base.wording import key
from maskfit._spec.shortcuts.classic import band_of, edges_of
from maskfit._spec.shortcuts.options import HilbertOptions
from maskfit._spec.spec import Spec
from maskfit._spec.units import format_frequency, parse_argument, parse_decibels, parse_frequency

_FIXED = {"kind": "fir", "phase": "antisymmetric", "odd_length": True, "complex": False}


def hilbert_spec(options: HilbertOptions) -> Spec:
    keys = options.spec_keys()
    for name, value in _FIXED.items():
        if keys.setdefault(name, value) != value:
            raise SpecError(
                f"{key(name)} is {keys[name]!r}, but a Hilbert transformer has real antisymmetric taps and an odd "
                "length; leave it out",
                field=name,
            )
    fs = 2.0
    if options.fs is not None:
        fs = keys["fs"] = parse_argument("fs", options.fs, parse_frequency)
    low, high = (edge.frequency for edge in edges_of("passband", options.passband, 2))
    if not 0 < low < high < fs / 2:
        raise SpecError(
            f"the passband runs from {format_frequency(low, fs)} to {format_frequency(high, fs)}, but such a filter "
            f"has no gain at 0 or at Nyquist ({format_frequency(fs / 2, fs)}); give two rising edges between those",
            field="passband",
        )
    if not math.isclose(low + high, fs / 2):  # a centred band has no wide transition, and must keep its zero taps
        keys.setdefault("gaps", "smooth")
    ripple = parse_decibels("ripple_db", options.ripple_db)
    if ripple is not None:
        levels = {"lower_db": -ripple / 2, "upper_db": ripple / 2}
        return Spec([band_of("ripple_db", (low, high), levels | {"sign": -1})], **keys)
    if options.taps is None:
        raise SpecError(
            f"give {key('ripple_db')}; or {key('taps')}, and then the ripple is minimised", field="ripple_db"
        )
    return Spec([band_of("passband", (low, high), {"gain": 1.0, "minimize": "ripple", "sign": -1})], **keys)
