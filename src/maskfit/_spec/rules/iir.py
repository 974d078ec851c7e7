"""What a spec for an IIR filter may say."""

from maskfit._base.errors import SpecError
from maskfit._spec.keys import SpecKeys
from maskfit._spec.kinds import MAX_IIR_ORDER
from maskfit._spec.rules.common import check_frequencies


def check_iir(spec: SpecKeys) -> None:
    if spec.phase != "minimum":
        raise SpecError(f"phase is '{spec.phase}', but IIR designs are minimum phase; remove it, or use kind = 'fir'")
    if spec.method == "exchange":
        raise SpecError("method = 'exchange' designs FIR filters only; use 'auto', 'interior' or 'sdp'")
    if spec.max_norm is not None:
        raise SpecError(_not_convex_for_iir("max_norm"))
    if max(spec.zeros or 0, spec.poles or 0) > MAX_IIR_ORDER:
        raise SpecError(f"zeros is {spec.zeros} and poles is {spec.poles}; the greatest IIR order is {MAX_IIR_ORDER}")
    for number, band in enumerate(spec.bands, 1):
        if band.slope or band.slope_db_per_octave:
            raise SpecError(_not_convex_for_iir(f"band {number}: a slope limit"))
        if band.minimize in ("energy", "average_db") or band.float_db:
            what = "a floating gain" if band.float_db else band.minimize
            raise SpecError(_not_convex_for_iir(f"band {number}: {what}"))
    check_frequencies(spec)


def _not_convex_for_iir(what: str) -> str:
    return (
        f"{what} is not convex for an IIR filter, whose power response is a ratio of two unknown polynomials, "
        "so no optimum could be proven; use pointwise limits, or kind = 'fir'"
    )
