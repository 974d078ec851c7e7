"""Coefficients from a CamillaDSP configuration."""

from dataclasses import replace
from typing import Any

from maskfit._cookbook import CAMILLADSP_TYPES, Biquad, sections_of
from maskfit._errors import SpecError
from maskfit._formats.read.coefficients import Coefficients, from_array

_TYPES = {theirs: ours for ours, theirs in CAMILLADSP_TYPES.items()}


def camilladsp_coefficients(text: str, source: str, fs: float) -> Coefficients:
    import yaml

    try:
        entries = list(yaml.safe_load(text)["filters"].values())
        preamp = sum(_gain_db(entry["parameters"]) for entry in entries if entry.get("type") == "Gain")
        filters = [entry["parameters"] for entry in entries if entry.get("type") != "Gain"]
        if len(filters) == 1 and filters[0]["type"] == "Values":
            return replace(from_array([float(value) for value in filters[0]["values"]], source), preamp_db=preamp)
        found = from_array([_section(each, fs) for each in filters], source)
        return replace(found, fs=fs if any(each["type"] != "Free" for each in filters) else None, preamp_db=preamp)
    except yaml.YAMLError as error:
        place = f", line {mark.line + 1}," if (mark := getattr(error, "problem_mark", None)) else ""
        problem = getattr(error, "problem", None) or "it cannot be parsed"
        raise SpecError(f"{source}{place} is not valid YAML: {problem}; correct it there") from None
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
        raise SpecError(
            f"{source} is not one Conv of Values, or Free, Peaking and shelf biquads with a q, beside gains in dB "
            f"({cause:.80}); keep only those"
        ) from None


def _gain_db(parameters: dict[str, Any]) -> float:
    if parameters.get("scale") == "linear" or parameters.get("mute") or not abs(float(parameters["gain"])) <= 400:
        raise ValueError(f"the gain {parameters}")
    return float(parameters["gain"])


def _section(parameters: dict[str, Any], fs: float) -> list[float]:
    if parameters["type"] == "Free":
        return [float(parameters[key]) if key else 1 for key in ("b0", "b1", "b2", "", "a1", "a2")]
    biquad = Biquad(_TYPES[parameters["type"]], *(float(parameters[key]) for key in ("freq", "gain", "q")))
    if not (0 < biquad.frequency < fs / 2 and biquad.q > 0 and abs(biquad.gain_db) <= 200):
        raise ValueError(f"{biquad.frequency:g} Hz with q {biquad.q:g} at a rate of {fs:g} Hz")
    return [float(value) for value in sections_of([biquad], fs)[0]]
