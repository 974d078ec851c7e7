"""An error about a file names the argument at fault, and each of its remedies serves when it is tried."""

from functools import partial

import numpy as np
import pytest
import soundfile
from masks import ROOT

import maskfit

DATA = ROOT / "tests/data"
ANYTHING = {"fs": 48000, "band": [{"range": [0, 0], "upper": 1e6}]}


def refusal(call, **keys):
    """The field and the remedies of the call's error. Each remedy is tried."""
    with pytest.raises(maskfit.SpecError) as caught:
        call(**keys)
    for remedy in caught.value.remedies:
        call(**(keys | remedy))
    return caught.value.field, list(caught.value.remedies)


def formats(*names):
    return [{"format": name} for name in names]


def test_a_format_that_cannot_hold_the_filter(tmp_path, audio_iir, complex_fir):
    plane = maskfit.load(DATA / "version-4-plane.json")
    for design in (audio_iir, complex_fir, plane):
        assert refusal(partial(design.save, tmp_path / "f"), format="coe") == (
            ("format",),
            formats("c", "text", "json"),
        )
    chain = maskfit.load(DATA / "version-2-chain.json")
    assert refusal(partial(chain.save, tmp_path / "f"), format="sox") == (("format",), formats("c", "json"))
    assert refusal(partial(chain.save, tmp_path / "f.what")) == (("path",), formats("c", "json"))
    assert refusal(partial(chain.save, tmp_path / "f"), format="what") == (("format",), [])


@pytest.mark.parametrize("name", ["coe", "cmsis-f32"])
def test_all_pass_stages_go_in_c_source(tmp_path, name):
    chain = maskfit.load(DATA / "version-3-chain.json")
    assert refusal(partial(chain.save, tmp_path / "f"), format=name) == (("format",), formats("c-source"))


def test_a_file_that_would_be_replaced(tmp_path, audio_fir):
    (tmp_path / "f_tb.v").write_text("module mine; endmodule")
    assert refusal(partial(audio_fir.save, tmp_path / "f.v")) == (("path",), [{"force": True}])
    (tmp_path / "g-impulse.wav").mkdir()
    assert refusal(partial(audio_fir.save, tmp_path / "g.txt", "apo")) == (("path",), [])


def test_a_name_that_verilog_cannot_take(tmp_path, audio_fir, recwarn):
    audio_fir.save(tmp_path / "f.v", name="module")
    caution = recwarn.pop(maskfit.MaskfitWarning).message
    assert (caution.field, caution.remedies) == (("name",), ({"name": "module_filter"},))
    audio_fir.save(tmp_path / "f.v", name="module_filter")
    assert not recwarn


def test_the_options_of_a_module_and_the_rate_of_a_wav(tmp_path, audio_fir):
    for option, value in {"data_bits": 33, "clocks": 0, "multiplierless": "yes"}.items():
        assert refusal(audio_fir.hardware, **{option: value}) == ((option,), [])
    normalised = maskfit.check({"band": ANYTHING["band"]}, [0.5, 0.25])
    assert refusal(partial(normalised.save, tmp_path / "f.wav")) == (("fs",), [])


def test_the_channels_that_have_a_filter():
    check = partial(maskfit.check, ANYTHING, DATA / "inputs/two-channels.txt")
    assert refusal(check) == (("channel",), [{"channel": 1}, {"channel": 2}])
    check = partial(maskfit.check, ANYTHING, DATA / "inputs/pipeline.yml")
    assert refusal(check, channel=3) == (("channel",), [{"channel": 1}, {"channel": 2}])


def test_the_scale_that_the_file_states(tmp_path, audio_fir):
    rounded = audio_fir.quantize(12)
    rounded.save(tmp_path / "f.coe")
    check = partial(maskfit.check, audio_fir.spec, tmp_path / "f.coe")
    assert refusal(check, scale=-1) == (("scale",), [{"scale": rounded.fixed_point.scale}])


def test_the_channels_of_an_impulse_response_that_are_not_silent(tmp_path):
    soundfile.write(tmp_path / "ir.wav", [[0.5, 0, 0.25], [0.1, 0, 0]], 48000)
    read = partial(maskfit.read_response, tmp_path / "ir.wav")
    for keys in ({}, {"channel": 2}, {"channel": 4}):
        assert refusal(read, **keys) == (("channel",), [{"channel": 1}, {"channel": 3}])
    assert refusal(read, channel=1, window=0) == (("window",), [])


def test_the_columns_that_can_be_read(tmp_path):
    (tmp_path / "three.csv").write_text("f,SPL left,SPL right,SPL rear\n20,1,2,3\n30,4,nan,6\n")
    read = partial(maskfit.read_response, tmp_path / "three.csv")
    assert refusal(read, column="spl") == (("column",), [{"column": 2}, {"column": 4}])
    assert refusal(read, column="front") == (("column",), [])
    (tmp_path / "one.csv").write_text("f,SPL\n20,1\n30,4\n")
    assert refusal(partial(maskfit.read_response, tmp_path / "one.csv"), column=5) == (("column",), [{"column": 2}])


def test_an_option_is_not_blamed_for_a_file_that_it_does_not_reach(tmp_path):
    soundfile.write(tmp_path / "two.wav", [[0.5, 0.25]], 48000)
    (tmp_path / "curve.txt").write_text("20 1\n30 2\n")
    read = partial(maskfit.read_response, tmp_path / "curve.txt")
    assert refusal(read, calibration=tmp_path / "two.wav") == (("calibration",), [])
    (tmp_path / "f.yml").write_text(
        "filters:\n  a: {type: Conv, parameters: {type: Wav, filename: two.wav, channel: 5}}\n"
        "pipeline: [{type: Filter, names: [a]}]\n"
    )
    field, remedies = refusal(partial(maskfit.check, ANYTHING, tmp_path / "f.yml"))
    assert (field != ("channel",), remedies) == (True, [])


@pytest.mark.parametrize(("name", "text"), [("f.json", "3"), ("f.json", '"3"'), ("f.txt", "Hz,kHz\n1,2\n3,4\n")])
def test_a_file_with_no_curve_is_the_paths_fault(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert refusal(partial(maskfit.read_response, tmp_path / name)) == (("path",), [])


@pytest.mark.parametrize(
    ("frequency", "level", "field"),
    [([1, -2], [0, 0], "frequency"), ([1, 2], [0, np.nan], "magnitude_db"), ([1, 2], [0, 1j], "magnitude_db")],
)
def test_a_response_blames_the_row_at_fault(frequency, level, field):
    assert refusal(partial(maskfit.Response, frequency, level)) == ((field,), [])
