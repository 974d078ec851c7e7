"""Globally optimal filters from limits on the magnitude response.

The names listed here are the whole public interface. They load on first use, so that the command line starts fast.
"""

from types import ModuleType
from typing import TYPE_CHECKING

from maskfit._base.errors import MaskfitError, MaskfitWarning, SolverError, SpecError
from maskfit._base.version import VERSION as _VERSION
from maskfit._model.certificate import InfeasibleError

if TYPE_CHECKING:
    from maskfit._api.check import check
    from maskfit._api.design import Design
    from maskfit._api.equalize import equalize
    from maskfit._api.farrow import farrow
    from maskfit._api.firls import firls
    from maskfit._api.hilbert import hilbert
    from maskfit._api.pulse import pulse
    from maskfit._api.remez import remez
    from maskfit._api.resample import resample
    from maskfit._api.resampler import resampler
    from maskfit._api.shortcuts import bandpass, bandstop, highpass, lowpass
    from maskfit._api.specs import design, load
    from maskfit._api.standards import curve, notch
    from maskfit._api.stereo import Stereo
    from maskfit._api.stream import Stream
    from maskfit._curves.response import Response, read_response
    from maskfit._numerics.factor.minimum_phase import minimum_phase
    from maskfit._numerics.factor.spectral import spectral_factor
    from maskfit._spec.band import Band
    from maskfit._spec.spec import Spec

__version__ = _VERSION
__all__ = [
    "Band",
    "Design",
    "InfeasibleError",
    "MaskfitError",
    "MaskfitWarning",
    "Response",
    "SolverError",
    "Spec",
    "SpecError",
    "Stereo",
    "Stream",
    "bandpass",
    "bandstop",
    "check",
    "curve",
    "design",
    "equalize",
    "farrow",
    "firls",
    "highpass",
    "hilbert",
    "load",
    "lowpass",
    "minimum_phase",
    "notch",
    "pulse",
    "read_response",
    "remez",
    "resample",
    "resampler",
    "spectral_factor",
]


def _module_of(name: str) -> ModuleType:
    home: ModuleType
    match name:
        case "Band":
            from maskfit._spec import band as home
        case "Spec":
            from maskfit._spec import spec as home
        case "Response" | "read_response":
            from maskfit._curves import response as home
        case "minimum_phase":
            from maskfit._numerics.factor import minimum_phase as home
        case "spectral_factor":
            from maskfit._numerics.factor import spectral as home
        case "firls":
            from maskfit._api import firls as home
        case "remez":
            from maskfit._api import remez as home
        case "design" | "load":
            from maskfit._api import specs as home
        case "lowpass" | "highpass" | "bandpass" | "bandstop":
            from maskfit._api import shortcuts as home
        case "curve" | "notch":
            from maskfit._api import standards as home
        case "farrow":
            from maskfit._api import farrow as home
        case "hilbert":
            from maskfit._api import hilbert as home
        case "pulse":
            from maskfit._api import pulse as home
        case "equalize":
            from maskfit._api import equalize as home
        case "resample":
            from maskfit._api import resample as home
        case "resampler":
            from maskfit._api import resampler as home
        case "check":
            from maskfit._api import check as home
        case "Design":
            from maskfit._api import design as home
        case "Stereo":
            from maskfit._api import stereo as home
        case "Stream":
            from maskfit._api import stream as home
        case _:
            raise AttributeError(f"module 'maskfit' has no attribute '{name}'")
    return home


if not TYPE_CHECKING:  # a type checker would take any misspelt name for one that this finds

    def __getattr__(name):
        globals()[name] = getattr(_module_of(name), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
