"""The page's names for the options that a message speaks of, which are those of its controls."""

from maskfit._base.wording import Vocabulary

_CONTROLS = {
    "attenuation_db": "the attenuation",
    "biquads": "the number of sections",
    "bits": "the word length",
    "channel": "the channel",
    "cic": "the CIC",
    "clocks": "the number of clock cycles",
    "column": "the column",
    "data_bits": "the width of the samples",
    "delay": "the delay",
    "device": "the device",
    "elements": "the number of elements",
    "exact_dc": "the exact gain at 0 Hz",
    "factors": "the list of factors",
    "fit": "the fit",
    "format": "the format",
    "fs": "the sample rate",
    "fs_in": "the input rate",
    "fs_out": "the output rate",
    "gain": "the target",
    "gain_db": "the target",
    "gaps": "the gaps",
    "highpass": "the highpass",
    "kind": "the kind",
    "left": "the left side",
    "lower": "the lower limit",
    "lower_db": "the lower limit",
    "lowpass": "the lowpass",
    "max_boost": "the most boost",
    "max_cut": "the most cut",
    "max_delay_error": "the delay's error",
    "max_pole_radius": "the pole radius",
    "max_stages": "the number of stages",
    "minimize": "what to minimise",
    "multiplierless": "a multiplierless module",
    "passband": "the passband's edge",
    "peq": "the number of filters",
    "phase": "the phase",
    "poles": "the number of poles",
    "range": "the range",
    "responses": "the measurements",
    "right": "the right side",
    "ripple_db": "the ripple",
    "smooth": "the smoothing",
    "spacing": "the spacing",
    "stopband": "the stopband's edge",
    "taps": "the length",
    "target": "the target",
    "upper": "the upper limit",
    "upper_db": "the upper limit",
    "zeros": "the number of zeros",
}

# The values that the page shows under another name.
_CHOICES = {"fir": "FIR", "iir": "IIR", "ripple_db": "ripple in dB", "c-source": "C code"}


class PageVocabulary(Vocabulary):
    def offers(self, name: str) -> bool:
        return name in _CONTROLS

    def key(self, name: str) -> str:
        """A key that has no control can still stand in a spec that was opened."""
        return _CONTROLS.get(name, name.replace("_", " "))

    def setting(self, name: str, literal: str) -> str:
        value = _shown(literal)
        if name == "minimize":
            return f"the least {value}"
        if name in ("kind", "format"):
            return value
        if name in ("phase", "gaps"):
            return f"{value} {name}"
        return f"{value} for {self.key(name)}"

    def advice(self, name: str, literal: str) -> str:
        if name in ("kind", "format", "minimize", "phase"):
            return f"choose {self.setting(name, literal)}"
        return f"set {self.key(name)} to {_shown(literal)}"


def _shown(literal: str) -> str:
    word = literal.strip("'")
    return _CHOICES.get(word, word)


PAGE = PageVocabulary()
