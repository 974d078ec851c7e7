"""The spec of a root-Nyquist pulse: one stopband, whose levels are relative to the gain at 0 Hz."""

from typing import Any

from maskfit._base.errors import SpecError
from maskfit._spec.band import Band
from maskfit._spec.shortcuts.classic import positive
from maskfit._spec.spec import Spec
from maskfit._spec.units import parse_argument, parse_finite, parse_frequency


def pulse_spec(samples: Any, rolloff: Any, isi_db: Any, attenuation_db: Any, taps: Any, fs: Any) -> Spec:
    """Without a sample rate, frequencies are in units of the symbol rate."""
    count, excess = (
        parse_argument("samples", samples, parse_finite),
        parse_argument("the rolloff", rolloff, parse_finite),
    )
    if count < 2 or not count.is_integer():
        raise SpecError(f"samples is {count:g}; give the whole number of samples in a symbol, at least 2")
    if not 0 < excess <= 1 or 1 + excess >= count:
        raise SpecError(
            f"the rolloff is {excess:g}; give the excess bandwidth, over 0 and {'under' if count == 2 else 'at most'} 1"
        )
    isi, attenuation = positive("interference", isi_db), positive("attenuation", attenuation_db)
    if (taps is None) == (attenuation is None):
        raise SpecError("give either the taps, whose stopband is then made low, or the attenuation, for few taps")
    rate = count if fs is None else parse_argument("fs", fs, parse_frequency)
    level: dict[str, Any] = {"minimize": "peak"} if attenuation is None else {"upper_db": -attenuation}
    band = Band((1 + excess) / 2 * rate / count, rate / 2, **level)
    return Spec([band], fs=rate, taps=taps, phase="linear", samples_per_symbol=count, isi_db=isi and -isi)
