"""What a spec for an IIR filter may say."""

from maskfit._base.errors import SpecError
from maskfit._base.wording import key, setting
from maskfit._spec.band import Band, states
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
    if spec.phase not in ("minimum", "zero"):
        raise SpecError(
            f"{key('phase')} is '{spec.phase}', but IIR designs are minimum phase, or run twice for 'zero'; "
            f"remove it, or use "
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
    if spec.phase == "zero":
        _check_two_passes(spec)
    check_frequencies(spec)


def _check_two_passes(spec: SpecKeys) -> None:
    """The objective must be one of a single pass, or its square."""
    minimised = [(number, band) for number, band in enumerate(spec.bands, 1) if band.minimize]
    for number, band in minimised:
        if band.minimize == "ripple_squared":
            words = (
                f"minimises ripple_squared, but two passes square the gain already; use {setting('minimize', 'ripple')}"
            )
            raise band_fault(number, "minimize", words)
    if len({states(band, "gain") and band.gain != 0 for _, band in minimised}) > 1:
        raise SpecError(
            "a passband's ripple and a stopband's peak are both minimised, but over two passes they cannot be weighed "
            "against each other; give one of them a hard limit, such as a ripple or an attenuation",
            field="phase",
        )


def _check_band(band: Band, number: int) -> None:
    for name in ("slope", "slope_db_per_octave"):
        if getattr(band, name):
            raise band_fault(number, name, f": a slope limit {_NOT_CONVEX}")
    if band.float_db:
        raise band_fault(number, "float_db", f": a floating gain {_NOT_CONVEX}")
    if band.minimize in ("energy", "average_db"):
        raise band_fault(number, "minimize", f": {band.minimize} {_NOT_CONVEX}")
