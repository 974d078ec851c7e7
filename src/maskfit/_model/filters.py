"""The forms that a filter takes: taps, second-order sections, the peaks and shelves behind those, or a chain."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from maskfit._arrays import Floats, Numbers
from maskfit._cookbook import Biquad
from maskfit._model.chain import Chain
from maskfit._model.response import FirResponse, IirResponse, Response
from maskfit._model.sizes import Size

THROUGH = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)  # the section that changes nothing


@dataclass(frozen=True, eq=False)
class Taps:
    """An FIR filter's impulse response, or an array's weights."""

    values: Numbers
    form: ClassVar[str] = "taps"

    @property
    def size(self) -> Size:
        return (len(self.values),)

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.values)

    def response(self) -> Response:
        return FirResponse(self.values)

    def factors(self) -> list[tuple[Numbers, Floats]]:
        """The numerators and denominators whose product is the filter."""
        return [(self.values, np.ones(1))]

    def impulse_response(self) -> Numbers:
        return self.values


@dataclass(frozen=True, eq=False)
class Sections:
    """An IIR filter's second-order sections, in SciPy's layout."""

    values: Floats
    form: ClassVar[str] = "sections"
    is_complex: ClassVar[bool] = False

    @property
    def size(self) -> Size:
        """The numbers of zeros and of poles."""
        halves = [len(np.trim_zeros(half[1:], "b")) for half in self.values.reshape(-1, 3)]
        return sum(halves[::2]), sum(halves[1::2])

    @property
    def pole_radius(self) -> float:
        a1, a2 = (self.values[:, 4:] / self.values[:, 3:4]).astype(np.longdouble).T
        discriminant = a1 * a1 - 4 * a2
        radii = np.where(discriminant < 0, np.sqrt(np.abs(a2)), (np.abs(a1) + np.sqrt(np.abs(discriminant))) / 2)
        return float(radii.max())

    def response(self) -> Response:
        return IirResponse(self.values)

    def factors(self) -> list[tuple[Numbers, Floats]]:
        return [(np.trim_zeros(section[:3], "b"), np.trim_zeros(section[3:], "b")) for section in self.values]

    def impulse_response(self) -> Numbers:
        """Until it has fallen by about 50 dB, or for 20,000 samples."""
        from scipy.signal import sosfilt

        length = int(6 / max(1 - self.pole_radius, 3e-4)) + 16
        impulse: Numbers = sosfilt(self.values, np.eye(1, length)[0])
        return impulse


@dataclass(frozen=True, eq=False)
class Parametric(Sections):
    """Peaks and shelves, a section each. The preamp is headroom ahead of them, and no part of the sections."""

    filters: tuple[Biquad, ...]
    preamp_db: float
    form: ClassVar[str] = "parametric"


Filter = Taps | Sections | Chain


def with_values(filter: Filter, values: Numbers) -> Filter:
    """The same form with other coefficients, which no longer are those of any listed peaks and shelves."""
    return Sections(values) if isinstance(filter, Sections) else Taps(values)


def polynomials_of(filter: Filter) -> tuple[Numbers, Floats]:
    numerator, denominator = np.ones(1), np.ones(1)
    for b, a in filter.factors():
        numerator, denominator = np.convolve(numerator, b if len(b) else [0.0]), np.convolve(denominator, a)
    return numerator, denominator


def roots_of(filter: Filter) -> tuple[Numbers, Numbers, complex]:
    """Zeros, poles and gain. The shorter list is filled with roots at the origin, as SciPy expects."""
    factors = filter.factors()
    zeros, poles = (np.concatenate([np.roots(np.trim_zeros(pair[side], "b")) for pair in factors]) for side in (0, 1))
    gain = np.prod([np.append(np.trim_zeros(b, "f"), 0)[0] for b, _ in factors]).item()
    order = max(len(zeros), len(poles))
    return np.pad(zeros, (0, order - len(zeros))), np.pad(poles, (0, order - len(poles))), gain
