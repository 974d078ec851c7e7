"""The spec of a root-Nyquist pulse: one stopband, whose levels are relative to the gain at 0 Hz."""

from typing import Any

from maskfit._base.errors import SpecError
from maskfit._base.wording import key
from maskfit._spec.shortcuts.classic import band_of
from maskfit._spec.shortcuts.options import PulseOptions
from maskfit._spec.spec import Spec
from maskfit._spec.units import parse_argument, parse_decibels, parse_finite, parse_frequency


def pulse_spec(options: PulseOptions) -> Spec:
    """Without a sample rate, frequencies are in units of the symbol rate."""
    samples = parse_argument("samples", options.samples, parse_finite)
    rolloff = parse_argument("rolloff", options.rolloff, parse_finite)
    if samples < 2 or not samples.is_integer():
        raise SpecError(
            f"{key('samples')} is {samples:g}; give the whole number of samples in a symbol, at least 2",
            field="samples",
        )
    if not 0 < rolloff <= 1 or 1 + rolloff >= samples:
        most = "under 1" if samples == 2 else "at most 1"
        raise SpecError(
            f"{key('rolloff')} is {rolloff:g}; give the excess bandwidth, over 0 and {most}", field="rolloff"
        )
    isi_db = parse_decibels("isi_db", options.isi_db)
    attenuation_db = parse_decibels("attenuation_db", options.attenuation_db)
    if (options.taps is None) == (attenuation_db is None):
        raise SpecError(
            f"give either {key('taps')}, whose stopband is then made low, or {key('attenuation_db')}, for few taps",
            field="taps",
        )
    rate = samples if options.fs is None else parse_argument("fs", options.fs, parse_frequency)
    level: dict[str, Any] = {"minimize": "peak"} if attenuation_db is None else {"upper_db": -attenuation_db}
    if rate <= 0:
        raise SpecError(f"{key('fs')} is {rate:g}; it should be greater than 0", field="fs")
    stopband = band_of("attenuation_db", ((1 + rolloff) / 2 * rate / samples, rate / 2), level)
    return Spec(
        [stopband],
        fs=rate,
        taps=options.taps,
        phase="linear",
        samples_per_symbol=samples,
        isi_db=None if isi_db is None else -isi_db,
    )
