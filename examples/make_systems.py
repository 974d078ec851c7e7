"""Writes the synthetic measurements in systems/, for the walks through docs/audio.md."""

from pathlib import Path

import numpy as np

F = np.geomspace(15, 20000, 240)


def bumps(*each):
    """Each is a frequency, a height in dB and a width in octaves."""
    return sum(height * np.exp(-((np.log2(F / centre) / width) ** 2)) for centre, height, width in each)


def falls(ratio, order):
    return -10 * np.log10(1 + ratio ** (2 * order))


EAR = bumps((3000, 9, 1))
SYSTEMS = {
    "left": 84 + falls(40 / F, 4) + bumps((55, 8, 0.15), (95, -5, 0.2), (170, 5, 0.2), (1800, 2, 0.6)),
    "right": 83 + falls(42 / F, 4) + bumps((62, 6, 0.15), (130, 6, 0.2), (230, -4, 0.2), (2500, 2, 0.6)),
    "subwoofer": 90 + falls(24 / F, 4) + falls(F / 300, 2) + bumps((44, 8, 0.15), (68, -5, 0.2), (95, 5, 0.2)),
    "woofer": 86 + falls(50 / F, 2) + falls(F / 7000, 2) + bumps((700, 2, 0.7), (3800, 5, 0.25)),
    "tweeter": 91 + falls(700 / F, 2) + bumps((3500, -2, 0.5), (9000, 3, 0.6)),
    "headphone": 94 + EAR + bumps((150, 4, 1.5), (4500, -4, 0.3), (7500, 5, 0.25), (13000, -9, 0.1)),
    "headphone-target": EAR + bumps((20, 5, 2)) + falls(F / 14000, 7),
}
folder = Path(__file__).with_name("systems")
folder.mkdir(exist_ok=True)
for name, level in SYSTEMS.items():
    header = "Synthetic data, made by make_systems.py: nothing was measured\nFreq(Hz) SPL(dB)"
    np.savetxt(folder / f"{name}.txt", np.column_stack((F, level)), "%.2f", header=header, comments="* ")
