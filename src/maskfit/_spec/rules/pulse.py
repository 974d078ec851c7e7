"""What the spec of a root-Nyquist pulse may say."""

from maskfit._base.errors import SpecError
from maskfit._spec.band import states
from maskfit._spec.keys import SpecKeys
from maskfit._spec.rules.delay import refuse_others
from maskfit._spec.rules.fir import check_fir

MOST_SYMBOLS = 128  # that a pulse may span
_DEEPEST_ISI_DB = 140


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
