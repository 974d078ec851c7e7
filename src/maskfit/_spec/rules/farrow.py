"""What the spec of a Farrow filter may say."""

from maskfit._base.errors import SpecError
from maskfit._base.wording import key, setting
from maskfit._spec.band import Band
from maskfit._spec.base import is_given
from maskfit._spec.keys import SpecKeys
from maskfit._spec.sizes import MAX_FARROW_DEGREE, MAX_FARROW_TAPS

_FIXED = {"phase": "free", "gaps": "free", "method": "auto", "max_norm": None}
_OF_ITS_BAND = ("range", "gain", "minimize", "max_error")
_LEAST_ERROR = 1e-10  # that double precision can show to be met


def check_farrow(spec: SpecKeys) -> None:
    for name, value in _FIXED.items():
        if getattr(spec, name) != value:
            raise SpecError(
                f"{key(name)} is {getattr(spec, name)!r}, which no Farrow filter takes; remove it", field=name
            )
    for name, most in ("taps", MAX_FARROW_TAPS), ("degree", MAX_FARROW_DEGREE):
        if (getattr(spec, name) or 0) > most:
            raise SpecError(f"{key(name)} is {getattr(spec, name)}; a Farrow filter takes up to {most}", field=name)
    if len(spec.bands) > 1 or not _is_the_passband(spec.bands[0], spec.fs / 2):
        raise SpecError(
            f"a Farrow filter has one band, from 0 to under Nyquist, with {setting('gain', 1)} and either "
            f"{setting('minimize', 'error')} or one number for {key('max_error')}; change the bands",
            field="bands",
        )
    limit = spec.bands[0].max_error
    if isinstance(limit, float) and not _LEAST_ERROR <= limit < 1:
        raise SpecError(
            f"the error is to be under {limit:g}; ask for one between {_LEAST_ERROR:g}, which is 200 dB down, and 1",
            field=("bands", 0, "max_error"),
        )


def _is_the_passband(band: Band, nyquist: float) -> bool:
    start, end = band.range
    has_other_keys = any(is_given(band, name) for name in Band.model_fields if name not in _OF_ITS_BAND)
    has_an_aim = band.minimize == "error" or (band.minimize is None and band.max_error is not None)
    is_plain = band.gain == 1 and isinstance(band.max_error, float | None) and not has_other_keys
    return start == 0 < end < nyquist and has_an_aim and is_plain
