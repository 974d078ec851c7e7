"""The adders of published multiplierless filters, and the cells of one filter in each architecture, by Yosys."""

import tempfile
import time
from pathlib import Path

from oracles.simulating import cells

import maskfit

PUBLISHED = {  # taps, edges, deviations, and the adders of the taps in jMCM's benchmarks
    "X1": (15, 0.2, 0.8, 1e-4, 1e-4, 13),
    "G1": (16, 0.2, 0.5, 0.01, 0.01, 15),
    "Y1": (30, 0.3, 0.5, 0.00316, 0.00316, 29),
    "L2": (63, 0.2, 0.28, 0.028, 0.001, 73),
    "A long lowpass": (325, 0.125, 0.14, 0.005, 0.005, ""),
}
ARCHITECTURES = {
    "`--phase linear`": ({"phase": "linear"}, {}),
    "Minimum phase": ({}, {}),
    "`--phase linear --clocks 8`": ({"phase": "linear"}, {"clocks": 8}),
    "`--clocks 64`": ({}, {"clocks": 64}),
    "`--phase linear --multiplierless`": ({"phase": "linear"}, {"multiplierless": True}),
    "`--kind iir`": ({"kind": "iir"}, {}),
    "`--kind iir --clocks 16`": ({"kind": "iir"}, {"clocks": 16}),
}


def row(*entries):
    print("| " + " | ".join(map(str, entries)) + " |", flush=True)


def adders():
    row("Filter", "Taps", "Adders", "Published", "Signed digits", "Bits", "Seconds")
    for name, (taps, edge, stop, ripple, depth, published) in PUBLISHED.items():
        bands = [maskfit.Band(0, edge, lower=1 - ripple, upper=1 + ripple), maskfit.Band(stop, 1, upper=depth)]
        design, started = maskfit.design(maskfit.Spec(bands, taps=taps, phase="linear")), time.perf_counter()
        own = design.hardware(multiplierless=True, scale="free").to_dict()
        seconds = f"{time.perf_counter() - started:.0f}"
        row(name, taps, own["adders"], published, own["signed_digit_adders"], own["bits"], seconds)


def architectures():
    row("Options", "Multipliers", "Adders", "Latency", "DSP48", "LUTs", "Flip-flops", "Shift registers and RAMs")
    for name, (keys, options) in ARCHITECTURES.items():
        core = maskfit.lowpass("6k", "9k", ripple_db=0.2, attenuation_db=55, fs="48k", **keys).hardware(**options)
        with tempfile.TemporaryDirectory() as folder:
            core.save(path := Path(folder, "core.v"), name="core")
            found = cells(path, "synth_xilinx -noiopad -noclkbuf")[0]
        kinds = ("DSP", "LUT", "FD", ("SRL", "RAM"))
        counts = (sum(count for cell, count in found.items() if cell.startswith(kind)) for kind in kinds)
        row(name, *(core.to_dict()[key] for key in ("multipliers", "adders", "latency")), *counts)
