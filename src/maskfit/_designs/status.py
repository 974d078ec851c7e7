"""What may be claimed for a measured result, given its bound."""

from maskfit._arrays import NEPERS_PER_DB
from maskfit._designs.mask import top_of
from maskfit._results.design import Status
from maskfit._results.figures import Figures
from maskfit._spec.spec import Spec

OPTIMAL_GAP = 1.001
AT_THE_FLOOR = 1e-11  # of the mask's top: rounding in the taps is then over the 0.1% that "optimal" speaks of
_SECTIONS = 100.0  # in an IIR passband, poles near the circle magnify that rounding
_ROUNDING = 0.05  # of the floor
_AVERAGES_FLOOR_DB = 1e-7  # the error of the integrals


def floor_of(spec: Spec) -> float:
    """The objective at which the narrowest minimised band is at the floor."""
    top, floors = top_of(spec), []
    for band in spec.bands:
        error = AT_THE_FLOOR * top * (_SECTIONS if spec.kind == "iir" and band._has("gain") else 1)
        if band.minimize == "energy":
            floors.append(band._highest("weight") * error**2)
        elif band.minimize in ("peak", "ripple"):
            floors.append(band._lowest("weight") * error)
        elif band.minimize == "average_db":
            floors.append(band._lowest("weight") * _AVERAGES_FLOOR_DB)
        elif band.minimize:
            unit = 2 if band.minimize == "ripple_squared" else 1 / NEPERS_PER_DB
            floors.append(band._lowest("weight") * error / band._highest("gain") * unit)
    return max(floors)


def judged(
    spec: Spec, figures: Figures, bound: float | None, gain_limited: bool = False
) -> tuple[Status, tuple[str, ...]]:
    """The status, and the notes that explain it."""
    if not figures.holds:
        return "broken", ()
    if figures.objective is None or bound is None:
        return "feasible", ()
    if bound > 0 and figures.objective <= OPTIMAL_GAP * bound:
        return "optimal", ()
    if figures.objective <= floor_of(spec):
        return "floor", ("The optimum lies below what double precision can express; a smaller filter may serve.",)
    if figures.objective - bound <= _ROUNDING * floor_of(spec):
        return "floor", ("The objective is within rounding of its bound, but too small to be shown within 0.1% of it.",)
    if gain_limited:
        return "floor", (
            "The optimum rises so far where nothing limits it that double precision could not express its bands, so "
            "it was held down there. Give those frequencies an upper limit.",
        )
    if spec.nyquist and not spec._symmetric and figures.objective < 1e-5:
        why = "a root-Nyquist design stops near -110 dB, where its passband is flat to rounding"
    elif bound > 0:
        why = f"the objective is {figures.objective / bound - 1:.2%} above the best bound found"
    else:
        why = "no bound above 0 was found"
    return "feasible", (f"Optimality was not shown: {why}.",)
