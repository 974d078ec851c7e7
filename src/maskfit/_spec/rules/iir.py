"""What a spec for an IIR filter may say."""

from maskfit._base.errors import SpecError
from maskfit._base.wording import key, setting
from maskfit._spec.band import Band
from maskfit._spec.keys import SpecKeys
from maskfit._spec.kinds import (
    MAX_IIR_ORDER,
)
from maskfit._spec.rules.common import band_fault, check_frequencies

_NOT_CONVEX = (
    "is not convex for an IIR filter, whose power response is a ratio of two unknown polynomials, so no optimum could "
    f"be proven; use pointwise limits, or {setting('kind', 'fir')}"
)


def check_iir(spec: SpecKeys) -> None:
    if spec.phase != "minimum":
        raise SpecError(
            f"{key('phase')} is '{spec.phase}', but IIR designs are minimum phase; remove it, or use "
            f"{setting('kind', 'fir')}",
            field="phase",
        )
    if spec.method == "exchange":
        raise SpecError(
            f"{setting('method', 'exchange')} designs FIR filters only; use 'auto', 'interior' or 'sdp'", field="method"
        )
    if spec.max_norm is not None:
        raise SpecError(f"{key('max_norm')} {_NOT_CONVEX}", field="max_norm")
    for name, order in (("zeros", spec.zeros), ("poles", spec.poles)):
        if order is not None and order > MAX_IIR_ORDER:
            raise SpecError(f"{key(name)} is {order}; the greatest IIR order is {MAX_IIR_ORDER}", field=name)
    for number, band in enumerate(spec.bands, 1):
        _check_band(band, number)
    check_frequencies(spec)


def _check_band(band: Band, number: int) -> None:
    for name in ("slope", "slope_db_per_octave"):
        if getattr(band, name):
            raise band_fault(number, name, f": a slope limit {_NOT_CONVEX}")
    if band.float_db:
        raise band_fault(number, "float_db", f": a floating gain {_NOT_CONVEX}")
    if band.minimize in ("energy", "average_db"):
        raise band_fault(number, "minimize", f": {band.minimize} {_NOT_CONVEX}")
