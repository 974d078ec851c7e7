"""The API, the command line and the editor take their options from one record."""

import inspect
import shlex

import pytest
from masks import ROOT

import maskfit
from maskfit._editor import jobs, requests
from maskfit._editor.recipes import text_of
from maskfit._present.summary import summary

SPEAKER = ROOT / "examples/speaker.txt"


def test_the_functions_keep_their_own_arguments():
    arguments = inspect.signature(maskfit.resampler).parameters
    positional = [name for name, each in arguments.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    assert positional == ["fs_in", "fs_out", "passband", "stopband"]
    assert inspect.signature(maskfit.equalize).parameters["max_boost"].default == 6
    with pytest.raises(TypeError, match=r"^got an unexpected keyword argument 'tap'"):
        maskfit.equalize(SPEAKER, fs="48k", tap=3)
    with pytest.raises(maskfit.SpecError, match="use 'linear' or 'minimum'"):
        maskfit.resampler("48k", "8k", phase=None)


@pytest.mark.parametrize("name", ["lowpass", "highpass", "bandpass", "bandstop", "notch", "curve"])
def test_a_shortcut_takes_every_key_of_a_spec(name):
    """But for the degree, which only a Farrow filter has."""
    keys = set(maskfit.Spec.model_fields) - {"bands", "degree"} | {"time_limit", "progress"}
    assert keys <= set(inspect.signature(getattr(maskfit, name)).parameters)


def test_a_notch_or_a_curve_with_taps_of_none_is_the_shortest_fir_filter():
    assert maskfit.curve("de-emphasis-50", fs="48k", taps=None).sos is None
    assert maskfit.curve("de-emphasis-50", fs="48k").taps is None


@pytest.mark.parametrize(
    "options",
    [
        {"peq": 2, "shelves": False, "peq_q": [0.5, 2], "max_cut": 4},
        {"taps": 64, "floating": "common", "float_db": [-1, 1], "range": ["1k", "8k"]},
    ],
)
def test_the_command_that_the_editor_offers_gives_its_filter(cli, tmp_path, options):
    (tmp_path / "s.txt").write_bytes(SPEAKER.read_bytes())
    upload = requests.Upload.model_construct(name="s.txt", content=SPEAKER.read_bytes())
    request = requests.Equaliser(files=[upload], options={"fs": 48000, **options})
    assert (
        cli([*shlex.split(text_of(requests.Recipe(language="command", equaliser=request)))[1:], "-o", "f.json"])[0] == 0
    )
    assert maskfit.load("f.json").to_dict() == summary(jobs.design(request).shown[0])
