"""A lowpass and a fan on a synthetic image, beside SciPy's window method: python examples/images.py [PICTURE]"""

import sys

import numpy as np
import scipy.signal
from matplotlib.figure import Figure

import maskfit
from maskfit import Band, Spec

SIDE = 23
lowpass = Spec(
    [Band(0, 0.3, gain=1, minimize="ripple"), Band(0.5, 2, minimize="peak")], kind="fir2d", taps=[SIDE, SIDE]
)
fan = Spec(
    [Band(0.15, 2, angle=(-30, 30), gain=1, minimize="ripple"), Band(0.15, 2, angle=(60, 120), minimize="peak")],
    kind="fir2d",
    taps=[SIDE, SIDE],
)

# A zone plate: its frequency rises from the centre to Nyquist at the edges, so it shows a response as a picture.
k = np.arange(-120, 120)
image = np.cos(np.pi * (k[:, None] ** 2 + k**2) / len(k))

# The window method's best, over a range of Kaiser windows and cut-offs, with and without circular symmetry.
windowed = [
    scipy.signal.firwin_2d((SIDE, SIDE), window, fc=cutoff, circular=circular)
    for beta in np.arange(0, 6.1, 0.5)
    for window, circular in (([("kaiser", beta)] * 2, False), (("kaiser", beta), True))
    for cutoff in np.arange(0.2, 0.6, 0.01)
]
frequency = np.fft.fftfreq(256, 0.5)
distance = np.hypot(frequency[:, None], frequency)


def error(taps):
    gain = abs(np.fft.fft2(taps / taps.sum(), distance.shape))
    return max(abs(gain - 1)[distance <= 0.3].max(), gain[distance >= 0.5].max())


best = min(windowed, key=error)
designs = {
    "firwin_2d, at its best": maskfit.check(lowpass, best / best.sum()),
    "maskfit, lowpass": maskfit.design(lowpass),
    "maskfit, fan": maskfit.design(fan),
}
figure = Figure(figsize=(10.4, 5.6), layout="constrained")
panels = figure.subplots(2, 4)
panels[0, 0].imshow(image, cmap="gray", interpolation="nearest")
panels[0, 0].set_title("synthetic zone plate")
for (top, bottom), (name, design) in zip(panels.T[1:], designs.items(), strict=True):
    print(f"| {name} | {design.objective:.2g} | {20 * np.log10(design.objective):.0f} dB |")
    top.imshow(design.filter(image), cmap="gray", vmin=-1, vmax=1, interpolation="nearest")
    top.set_title(name)
    gain = abs(np.fft.fftshift(np.fft.fft2(design.taps, distance.shape)))
    response = bottom.imshow(20 * np.log10(gain + 1e-9), vmin=-60, vmax=0)
figure.colorbar(response, cax=panels[1, 0].inset_axes((0.85, 0, 0.08, 1)), location="left", label="response (dB)")
for axes in panels.flat:
    axes.axis("off")
figure.savefig(sys.argv[1] if sys.argv[1:] else "images.png", dpi=100)
