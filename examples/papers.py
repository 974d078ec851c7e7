"""Reproduces each figure and table of the two papers that has data, and prints their values beside ours.

python examples/papers.py [FOLDER]     writes the plots to FOLDER, by default examples/output
"""

import sys
from pathlib import Path

import numpy as np
import scipy.signal
from matplotlib.figure import Figure

import maskfit
from maskfit import Band, Spec

RIPPLE = {"gain": 1, "minimize": "ripple"}


def thesis(passband, stopband, peak, *, ripple=None, **keys):
    """Least energy if the ripple is given, else least ripple."""
    passes = Band(0, passband, **RIPPLE) if ripple is None else Band(0, passband, lower=1 - ripple, upper=1 + ripple)
    return Spec([passes, Band(stopband, 1, upper=peak, minimize=None if ripple is None else "energy")], **keys)


def energy(taps, stopband):
    return maskfit.check(Spec([Band(0, 0, lower=0.1), Band(stopband, 1, minimize="energy")]), taps).objective


pink = Band(0.01, 1, gain=lambda f: (np.pi * f) ** -0.5, minimize="ripple_db")
beam = [Band(0, 30, lower_db=-2, upper_db=2), Band(45, 180, minimize="peak")]
iir = [Band(0, 0.2, lower=0.95, upper=1.05), Band(0.22, 1, upper=0.025)]
FIGURES = {  # the spec, what is measured, and the value printed
    "paper-figure-2": (
        Spec([Band(0, 0.12, lower=1 / 1.1, upper=1.1), Band(0.24, 1, minimize="peak")], taps=30),
        "stopband peak",
        "0.0016",
    ),
    "paper-figure-3": (Spec([pink], taps=50, gaps="free"), "error in dB", "0.5"),
    "paper-figure-10": (Spec(beam, kind="array", elements=12, spacing=0.45), "sidelobe level", "0.11"),
    "thesis-figure-11": (thesis(0.2, 0.3, 0.05, ripple=0.1, taps=21), "energy", "6.604e-5"),
    "thesis-figure-12": (thesis(0.2, 0.3, 0.05, taps=21), "ripple", "0.037"),
    "thesis-figure-13": (thesis(0.2, 0.3, 0.05, taps=21, phase="linear"), "ripple", "0.0775"),
    "thesis-figure-14": (thesis(0.2, 0.25, 0.05, ripple=0.1, taps=51, phase="linear"), "energy", "8.7651e-6"),
    "thesis-figure-15": (Spec(iir, kind="iir", zeros=10, poles=20, method="sdp"), "the mask", "met"),
}
ENERGY_OF_LEAST_RIPPLE = {"thesis-figure-12": "8.7204e-4", "thesis-figure-13": "8.7187e-4"}
TABLE_1 = {10: ("3.22e-5", "2.70e-3"), 20: ("3.01e-9", "8.66e-5"), 30: ("4.62e-11", "1.38e-6")}


def row(*cells):
    print(f"| {' | '.join(cells)} |")


def figures(folder):
    for name, (spec, what, printed) in FIGURES.items():
        design = maskfit.design(spec)
        design.plot(folder / f"{name}.png")
        row(name, what, printed, f"{design.objective:.4g}" if design.objective else "met" if design.holds else "broken")
        if name in ENERGY_OF_LEAST_RIPPLE:
            row(name, "energy", ENERGY_OF_LEAST_RIPPLE[name], f"{energy(design.taps, 0.3):.4g}")


def against_a_hamming_window(folder):
    """The thesis' table 1 and figure 17."""
    figure, frequency = Figure(figsize=(11, 4), layout="constrained"), np.linspace(0, 1, 2000)
    for axes, (order, printed) in zip(figure.subplots(1, 3, sharey=True), TABLE_1.items(), strict=True):
        optimal = maskfit.design(thesis(0.4, 0.6, 0.1, ripple=0.1, taps=order + 1)).taps
        for taps, name, value in zip(
            (optimal, scipy.signal.firwin(order + 1, 0.5)), ("optimal", "Hamming"), printed, strict=True
        ):
            row("thesis-table-1", f"energy, {name}, order {order}", value, f"{energy(taps, 0.6):.4g}")
            axes.plot(
                frequency, 20 * np.log10(np.abs(scipy.signal.freqz(taps, worN=frequency, fs=2)[1]) + 1e-12), label=name
            )
        axes.set(title=f"order {order}", xlabel="frequency (Nyquist = 1)", ylabel="dB", ylim=(-160, 10))
        axes.legend()
    figure.savefig(folder / "thesis-figure-17.png")


def a_noisy_tone(folder):
    """The thesis' figure 16. It does not give its noise, so this is synthetic: white noise in the stopband."""
    rng, time = np.random.default_rng(0), np.arange(400)
    noisy = np.cos(0.15 * np.pi * time) + scipy.signal.lfilter(
        scipy.signal.firwin(41, 0.4, pass_zero=False), 1, rng.normal(size=400)
    )
    clean = scipy.signal.lfilter(maskfit.design(FIGURES["thesis-figure-11"][0]).taps, 1, noisy)
    figure = Figure(figsize=(11, 4), layout="constrained")
    waves, spectra = figure.subplots(1, 2)
    for signal, name in ((noisy, "synthetic input"), (clean, "filtered")):
        waves.plot(signal[:120], label=name)
        spectra.plot(np.fft.rfftfreq(400, 0.5), np.abs(np.fft.rfft(signal)) / 200)
    waves.set(xlabel="sample")
    waves.legend()
    spectra.set(xlabel="frequency (Nyquist = 1)", ylabel="amplitude")
    figure.savefig(folder / "thesis-figure-16.png")


if __name__ == "__main__":
    output = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("output")
    output.mkdir(exist_ok=True)
    row("Source", "Quantity", "Printed", "maskfit")
    print("|---|---|---|---|")
    figures(output)
    against_a_hamming_window(output)
    a_noisy_tone(output)
