"""The spec: one model for TOML, JSON, dicts and Python."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import Field, PlainValidator, StrictBool

from maskfit._errors import SpecError
from maskfit._spec.band import Band
from maskfit._spec.base import Finite, Frequency, Model, Whole
from maskfit._spec.rules import MAX_BANDS, check_spec
from maskfit._spec.units import format_frequency

if TYPE_CHECKING:
    from maskfit._arrays import Floats

Factoring = Literal["auto", "roots", "kolmogorov", "bauer", "wilson", "riccati"]
_Count = Annotated[Whole, Field(ge=1)]
_Order = Annotated[Whole, Field(ge=0)]
_Point = TypeVar("_Point", float, "Floats")


class Spec(Model):
    """A mask and the kind of filter that must meet it.

    ``Spec([Band(...), ...], taps=30)`` takes the bands, then the top-level keys of a spec file.
    """

    bands: Annotated[tuple[Band, ...], PlainValidator(tuple)]
    fs: Annotated[Frequency, Field(gt=0)] = 2.0
    kind: Literal["fir", "iir", "array"] = "fir"
    taps: _Count | None = None
    phase: Literal["minimum", "maximum", "linear", "antisymmetric"] = "minimum"
    complex: StrictBool = False
    zeros: _Order | None = None
    poles: _Order | None = None
    elements: _Count | None = None
    spacing: Annotated[Finite, Field(gt=0, le=16)] = 0.5
    gaps: Literal["capped", "free"] = "capped"
    method: Literal["auto", "exchange", "interior", "sdp"] = "auto"
    factorization: Factoring = "auto"
    max_norm: Annotated[Finite, Field(gt=0)] | None = None
    nyquist: Annotated[Whole, Field(ge=2)] | None = None
    max_pole_radius: Annotated[Finite, Field(gt=0, le=1)] | None = None

    _hints: ClassVar[Mapping[str, str]] = {
        "order": "give 'taps', the length (order + 1), or for an IIR filter 'zeros' and 'poles'",
        "numtaps": "did you mean 'taps'?",
        "length": "did you mean 'taps'?",
        "sample_rate": "did you mean 'fs'?",
    }

    def __init__(self, bands: Iterable[Band | Mapping[str, Any]] | None = None, **keys: Any) -> None:
        if "band" in keys and bands is not None:
            raise SpecError("band and bands are both given; keep one")
        given = keys.pop("band", bands)
        super().__init__(bands=_parse_bands(given), **keys)
        check_spec(self)

    def _replace(self, **keys: Any) -> Spec:
        return Spec(**{**dict(self), **keys})

    @property
    def _size(self) -> int | None:
        """The number of taps or elements asked for."""
        return self.elements if self.kind == "array" else self.taps

    @property
    def _size_key(self) -> str:
        return "elements" if self.kind == "array" else "taps"

    @property
    def _on_circle(self) -> bool:
        """Whether the coefficients are complex, so that the response differs on the two halves of the circle."""
        return self.complex or self.kind == "array"

    @property
    def _symmetric(self) -> bool:
        return self.phase in ("linear", "antisymmetric")

    @property
    def _minimizes(self) -> bool:
        return any(band.minimize for band in self.bands)

    @property
    def _domain(self) -> tuple[float, float]:
        if self.kind == "array":
            return 0.0, 180.0
        return -self.fs / 2 if self.complex else 0.0, self.fs / 2

    def _float_groups(self) -> list[list[int]]:
        """The indices of the bands that share each floating gain."""
        groups: dict[str | int, list[int]] = {}
        for index, band in enumerate(self.bands):
            if band.float_db is not None:
                groups.setdefault(index if band.float_group is None else band.float_group, []).append(index)
        return list(groups.values())

    def _to_radians(self, frequency: _Point) -> _Point:
        """Rad/sample of a frequency or an angle. Arrays spaced over half a wavelength pass beyond pi."""
        if self.kind != "array":
            return frequency / (self.fs / 2) * math.pi
        import numpy as np

        radians: _Point = 2 * np.pi * self.spacing * np.sin(np.radians(frequency - 90))
        return radians

    def _from_radians(self, radians: _Point) -> _Point:
        if self.kind != "array":
            return radians / math.pi * (self.fs / 2)
        import numpy as np

        angle: _Point = 90 + np.degrees(np.arcsin(np.clip(radians / (2 * np.pi * self.spacing), -1, 1)))
        return angle

    def _name(self, frequency: float, digits: int = 6) -> str:
        """A frequency or angle as the user would write it."""
        return f"{frequency:.{digits}g} deg" if self.kind == "array" else format_frequency(frequency, self.fs, digits)


def _parse_bands(given: Any) -> list[Band]:
    if given is None:
        raise SpecError("the spec has no band; add a [[band]] table with a range and a limit")
    if isinstance(given, Mapping | str | Band) or not isinstance(given, Iterable):
        raise SpecError(f"band is {given!r:.60}, not a list of bands; in TOML write [[band]], with double brackets")
    bands = []
    for number, band in enumerate(given, 1):
        if number > MAX_BANDS:
            raise SpecError(f"the spec has over {MAX_BANDS} bands, the limit; give a curve as a table in one band")
        if not isinstance(band, Band | Mapping):
            raise SpecError(f"band {number} is {band!r:.60}; give a table with a range and a limit")
        try:
            bands.append(band if isinstance(band, Band) else Band(**{str(key): band[key] for key in band}))
        except SpecError as error:
            raise SpecError(f"band {number}: {error}") from None
    return bands or _parse_bands(None)
