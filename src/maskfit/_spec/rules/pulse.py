"""What the spec of a root-Nyquist pulse may say."""

from maskfit._base.errors import SpecError
from maskfit._base.wording import advice, key, setting
from maskfit._spec.band import Band, states
from maskfit._spec.keys import SpecKeys
from maskfit._spec.rules.delay import refuse_others
from maskfit._spec.rules.fir import check_fir

MOST_SYMBOLS = 128  # that a pulse may span
_DEEPEST_ISI_DB = 140


def check_pulse(spec: SpecKeys) -> None:
    if spec.samples_per_symbol is None or spec.isi_db is None:
        missing = "isi_db" if spec.isi_db is None else "samples_per_symbol"
        raise SpecError("a pulse needs both samples_per_symbol and isi_db; give the other", field=missing)
    if spec.phase != "linear" or spec.complex or spec.sample:
        raise SpecError(
            f"a pulse is real and symmetric; {advice('phase', 'linear')}, with no delay, complex taps or samples",
            field="phase",
        )
    if spec.isi_db < -_DEEPEST_ISI_DB:
        raise SpecError(
            f"the interference is to be {-spec.isi_db:g} dB down; ask for at most {_DEEPEST_ISI_DB}", field="isi_db"
        )
    check_fir(spec)
    refuse_others(spec, "a pulse")
    half_the_symbol_rate = spec.fs / spec.samples_per_symbol / 2
    if len(spec.bands) > 1 or not _is_the_stopband(spec.bands[0], half_the_symbol_rate, spec.fs / 2):
        raise SpecError(
            f"a pulse has one band, a stopband from above half the symbol rate ({half_the_symbol_rate:g}) to Nyquist, "
            f"with an upper limit or {setting('minimize', 'peak')}; change the bands",
            field="bands",
        )
    if spec.taps is not None and spec.taps > MOST_SYMBOLS * spec.samples_per_symbol + 1:
        raise SpecError(
            f"{key('taps')} is {spec.taps}, which spans over {MOST_SYMBOLS} symbols; use fewer", field="taps"
        )


def _is_the_stopband(band: Band, above: float, nyquist: float) -> bool:
    start, end = band.range
    plain = not states(band, "lower", "gain") and band.minimize in (None, "peak") and band.weight == 1.0
    return plain and above < start < end == nyquist
