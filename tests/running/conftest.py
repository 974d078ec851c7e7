from functools import cache

import pytest
from masks import ROOT

import maskfit

SPEAKER = ROOT / "examples/speaker.txt"
CHAIN = {"ripple_db": 0.5, "attenuation_db": 50}
ONE_SIDED = [{"range": [0, 0.2], "lower": 0.9, "upper": 1.1}, {"range": [-1, -0.3], "upper": 0.1}]
DESIGNS = {
    "short": lambda: maskfit.lowpass("4k", "8k", ripple_db=0.5, attenuation_db=45, fs="48k"),
    "linear": lambda: maskfit.lowpass("4k", "8k", ripple_db=0.5, attenuation_db=45, fs="48k", phase="linear"),
    "long": lambda: maskfit.equalize(SPEAKER, fs="48k", taps=2000),
    "complex": lambda: maskfit.design(
        {
            "complex": True,
            "band": [{"range": [0, 0.2], "lower": 0.9, "upper": 1.1}, {"range": [-1, -0.3], "upper": 0.1}],
        }
    ),
    "sections": lambda: maskfit.lowpass("4k", "6k", ripple_db=1, attenuation_db=45, fs="48k", kind="iir"),
    "parametric": lambda: maskfit.equalize(SPEAKER, fs="48k", peq=3),
    "decimator": lambda: maskfit.resampler("96k", "8k", "3k", **CHAIN),
    "interpolator": lambda: maskfit.resampler("8k", "48k", "3k", **CHAIN),
    "rational": lambda: maskfit.resampler("9k", "24k", "3k", factors=["4/3", 2], **CHAIN),
    "cic": lambda: maskfit.resampler("192k", "12k", "3k", cic=(4, 3), **CHAIN),
}


@pytest.fixture(scope="session")
def designs():
    return cache(lambda name: DESIGNS[name]())


@pytest.fixture(params=DESIGNS)
def design(request, designs):
    """One of every form."""
    return designs(request.param)
