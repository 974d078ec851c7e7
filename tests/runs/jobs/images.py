"""Filters in two dimensions."""

import numpy as np
import scipy.signal
from oracles import experience
from oracles.auditing import need
from oracles.held import Wanted
from oracles.reading import read

from runs.jobs.job import DESKTOP, Job, about, command

_GRID = 256  # points on each axis
_ROUNDING = 1e-8


class Image(Job):
    """A lowpass, or a fan, which shows it if rows and columns change places."""

    formats = DESKTOP
    has_module = False

    def draw(self, rng):
        if rng.random() < 0.5:
            edge = about(rng, 0.15, 0.4)
            passing, stopping = {"range": [0, edge]}, {"range": [edge + 0.4, 2]}
        else:
            middle = int(rng.choice([0, 30, 90]))
            passing = {"range": [0.4, 0.8], "angle": [middle - 15, middle + 15]}
            stopping = {"range": [0.4, 0.8], "angle": [middle + 65, middle + 115]}
        self.bands = [passing | {"lower": 0.9, "upper": 1.1}, stopping | {"minimize": "peak"}]
        size = rng.choice([7, 9, 11], 2, replace=False).tolist()
        return self.command_for({"kind": "fir2d", "taps": size, "band": self.bands})

    def audit_design(self):
        image = np.random.default_rng(0).random((20, 30))
        expected = scipy.signal.convolve2d(image, self.report["taps"], "same")
        need(np.allclose(self.design.filter(image), expected, rtol=0, atol=1e-12), "an image is filtered wrongly")

    def audit(self, file):
        report = file.report or self.report
        taps = read(file.name, file.path, Wanted("plane", scale=report.get("scale", 1))).values
        if file.report or file.name != "c-float":
            need(np.array_equal(taps, report["taps"]), "the taps are not those of the report")
        options = ["--scale", report["scale"]] if file.lacks_its_scale else []
        code, checked, errors = command("check", self.saved, file.path, *options, "--json")
        need(code == 0, f"it fails its check: {errors}")
        self._audit_figures(checked, taps)
        if file.report:
            self._audit_figures(file.report, taps)

    def _audit_figures(self, report, taps):
        """The limits hold on a grid, each worst point has the gain that is reported, and no other is worse."""
        passing, stopping = (_gains_in(band, taps) for band in self.bands)
        need(passing.min() >= 0.9 - _ROUNDING and passing.max() <= 1.1 + _ROUNDING, "the passband is broken")
        need(stopping.max() <= report["objective"] + _ROUNDING, f"the stopband rises to {stopping.max():.7g}")
        for check in report["checks"]:
            down = np.exp(-1j * np.pi * check["frequency"] * np.arange(taps.shape[0]))
            along = np.exp(-1j * np.pi * check["second_frequency"] * np.arange(taps.shape[1]))
            gain = abs(down @ taps @ along)
            need(abs(gain - check["worst"]) <= _ROUNDING, f"a wave has a gain of {gain:.7g}, but {check} is reported")


class Blur(Image):
    """The shortcut, whose user takes the corners for granted."""

    def draw(self, rng):
        edge = about(rng, 0.1, 0.35)
        stop = round(edge + 0.4, 2)
        self.bands = [{"range": [0, edge]}, {"range": [stop, 2]}]
        return f"lowpass --kind fir2d --pass {edge} --stop {stop} --ripple 1 --taps {rng.choice([9, 11])}"

    def look_at(self):
        experience.audit_image_lowpass(np.array(self.report["taps"]))


def _gains_in(band, taps):
    frequency = np.fft.fftfreq(_GRID, 1 / 2)
    points = frequency[:, None] + 1j * frequency
    start, end = band["range"]
    first, last = band.get("angle", (0, 180))
    in_sector = (np.angle(points, deg=True) - first) % 180 <= last - first
    inside = in_sector & (np.abs(points) >= start) & (np.abs(points) <= end)
    return np.abs(np.fft.fft2(taps, (_GRID, _GRID)))[inside]
