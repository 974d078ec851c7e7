"""The spec of a root-Nyquist pulse: one stopband, whose levels are relative to the gain at 0 Hz."""

from typing import Any

from maskfit._base.errors import SpecError
from maskfit._spec.band import Band, states
from maskfit._spec.classic import positive
from maskfit._spec.delay import refuse_others
from maskfit._spec.keys import SpecKeys
from maskfit._spec.rules import check_fir
from maskfit._spec.spec import Spec
from maskfit._spec.units import parse_argument, parse_finite, parse_frequency

MOST_SYMBOLS = 128  # that a pulse may span
_DEEPEST_ISI_DB = 140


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


def check_pulse(spec: SpecKeys) -> None:
    if spec.samples_per_symbol is None or spec.isi_db is None:
        raise SpecError("a pulse needs both samples_per_symbol and isi_db; give the other")
    if spec.phase != "linear" or spec.complex or spec.sample:
        raise SpecError("a pulse is real and symmetric; set phase = 'linear', with no delay, complex taps or samples")
    if spec.isi_db < -_DEEPEST_ISI_DB:
        raise SpecError(f"the interference is to be {-spec.isi_db:g} dB down; ask for at most {_DEEPEST_ISI_DB}")
    check_fir(spec)
    refuse_others(spec, "a pulse")
    band, nyquist = spec.bands[0], spec.fs / spec.samples_per_symbol / 2
    plain = not states(band, "lower", "gain") and band.minimize in (None, "peak") and band.weight == 1.0
    if spec.bands[1:] or not plain or not nyquist < band.range[0] < band.range[1] == spec.fs / 2:
        raise SpecError(
            f"a pulse has one band, a stopband from above half the symbol rate ({nyquist:g}) to Nyquist, with an upper "
            "limit or minimize = 'peak'; change the bands"
        )
    if (spec.taps or 0) > MOST_SYMBOLS * spec.samples_per_symbol + 1:
        raise SpecError(f"taps is {spec.taps}, which spans over {MOST_SYMBOLS} symbols; use fewer")
