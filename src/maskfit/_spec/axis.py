"""The unit in which a spec gives its ranges, and how it maps to rad/sample."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from maskfit._spec.units import format_frequency

if TYPE_CHECKING:
    from maskfit._base.arrays import Floats

_Point = TypeVar("_Point", float, "Floats")


@dataclass(frozen=True)
class FrequencyAxis:
    """Frequencies in the unit of `fs`. On the `circle` the taps are complex, and the axis has a negative half."""

    fs: float
    circle: bool = False

    @property
    def domain(self) -> tuple[float, float]:
        return -self.fs / 2 if self.circle else 0.0, self.fs / 2

    def to_radians(self, frequency: _Point) -> _Point:
        return frequency / (self.fs / 2) * math.pi

    def from_radians(self, radians: _Point) -> _Point:
        return radians / math.pi * (self.fs / 2)

    def name(self, frequency: float, digits: int = 6) -> str:
        """A frequency as the user would write it."""
        return format_frequency(frequency, self.fs, digits)

    @property
    def visible(self) -> float:
        """The greatest size of a frequency on the axis, in rad/sample."""
        return math.pi

    @property
    def wrapping(self) -> str:
        """Why two points of the axis have the same gain, and the remedy where their limits collide."""
        return "the mask wraps round at Nyquist; leave a transition between the bands, or relax one of them"


@dataclass(frozen=True)
class AngleAxis:
    """Degrees from an array's axis. Elements spaced over half a wavelength see more than one turn of the circle."""

    spacing: float
    circle: bool = True

    @property
    def domain(self) -> tuple[float, float]:
        return 0.0, 180.0

    def to_radians(self, angle: _Point) -> _Point:
        import numpy as np

        radians: _Point = self.visible * np.sin(np.radians(angle - 90))
        return radians

    def from_radians(self, radians: _Point) -> _Point:
        import numpy as np

        angle: _Point = 90 + np.degrees(np.arcsin(np.clip(radians / self.visible, -1, 1)))
        return angle

    def name(self, angle: float, digits: int = 6) -> str:
        return f"{angle:.{digits}g} deg"

    @property
    def visible(self) -> float:
        return 2 * math.pi * self.spacing

    @property
    def wrapping(self) -> str:
        return (
            f"at a spacing of {self.spacing:g} wavelengths the second angle is a grating lobe of the first, with the "
            "same gain; reduce the spacing, or leave that angle out"
        )


Axis = FrequencyAxis | AngleAxis
