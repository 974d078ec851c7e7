"""Writes speaker.txt, a synthetic loudspeaker measurement in the layout of a REW text export."""

from pathlib import Path

import numpy as np

frequency = np.geomspace(30, 20000, 226)
level = 85 - 10 * np.log10(1 + (55 / frequency) ** 4)
for centre, height, octaves in [(140, 4, 0.4), (420, -3, 0.3), (1100, 2.5, 0.6), (2900, -10, 0.12), (9000, 3.5, 0.5)]:
    level += height * np.exp(-((np.log2(frequency / centre) / octaves) ** 2))
level += np.random.default_rng(1).normal(0, 0.25, len(frequency))
header = "Synthetic data, made by make_speaker.py: no loudspeaker was measured\nFreq(Hz) SPL(dB)"
np.savetxt(
    Path(__file__).with_name("speaker.txt"), np.column_stack((frequency, level)), "%.3f", header=header, comments="* "
)
