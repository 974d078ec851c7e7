"""The time that filters in two dimensions take."""

import time

import maskfit
from maskfit import Band

PASSES, STOPS = {"gain": 1, "minimize": "ripple"}, {"minimize": "peak"}
MASKS = {
    "A circular lowpass, 0.4 to 0.6": (23, [Band(0, 0.4, **PASSES), Band(0.6, 2, **STOPS)]),
    "A circular lowpass, 0.4 to 0.5": (41, [Band(0, 0.4, **PASSES), Band(0.5, 2, **STOPS)]),
    "The same at the greatest size": (63, [Band(0, 0.4, **PASSES), Band(0.5, 2, **STOPS)]),
    "A fan along an axis": (23, [Band(0.15, 2, angle=(-30, 30), **PASSES), Band(0.15, 2, angle=(60, 120), **STOPS)]),
    "A fan at 20 degrees, which has no mirror symmetry": (
        23,
        [Band(0.2, 0.8, angle=(0, 40), **PASSES), Band(0.2, 0.8, angle=(70, 150), **STOPS)],
    ),
}


def planes():
    print("| Mask | Taps | Status | Error | Seconds |")
    maskfit.design(maskfit.Spec(MASKS["A fan along an axis"][1], kind="fir2d", taps=5))  # to load what is compiled
    for name, (side, bands) in MASKS.items():
        started = time.perf_counter()
        design = maskfit.design(maskfit.Spec(bands, kind="fir2d", taps=side))
        seconds = time.perf_counter() - started
        print(f"| {name} | {side} by {side} | {design.status} | {design.objective:.3g} | {seconds:.1f} |", flush=True)
