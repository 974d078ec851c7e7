"""The spec of a Farrow filter: one band, in which the complex error is limited or made as small as can be."""

from typing import Any

from maskfit._base.errors import SpecError
from maskfit._base.wording import key
from maskfit._spec.shortcuts.classic import band_of
from maskfit._spec.shortcuts.options import FarrowOptions
from maskfit._spec.spec import Spec
from maskfit._spec.units import format_frequency, parse_argument, parse_decibels, parse_frequency


def farrow_spec(options: FarrowOptions) -> Spec:
    fs = 2.0 if options.fs is None else parse_argument("fs", options.fs, parse_frequency)
    if fs <= 0:
        raise SpecError(f"{key('fs')} is {fs:g}; it should be greater than 0", field="fs")
    edge = parse_argument("passband", options.passband, parse_frequency)
    if not 0 < edge < fs / 2:
        raise SpecError(
            f"the passband ends at {format_frequency(edge, fs)}; end it above 0 and under Nyquist "
            f"({format_frequency(fs / 2, fs)}), where no filter can delay by a fraction",
            field="passband",
        )
    attenuation_db = parse_decibels("attenuation_db", options.attenuation_db)
    is_sized = options.taps is not None and options.degree is not None
    if attenuation_db is None and not is_sized:
        raise SpecError(
            f"give {key('attenuation_db')}; or both {key('taps')} and {key('degree')}, and then the error is minimised",
            field="attenuation_db",
        )
    levels: dict[str, Any] = {"gain": 1.0, "minimize": "error"}
    if attenuation_db is not None:
        levels["max_error"] = 10 ** (-attenuation_db / 20)
    band = band_of("attenuation_db", (0.0, edge), levels)
    return Spec([band], fs=fs, kind="farrow", taps=options.taps, degree=options.degree, exact_dc=options.exact_dc)
