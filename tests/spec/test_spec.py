import json
import pickle

import numpy as np
import pytest
from masks import PAPER

import maskfit
from maskfit import Band, Spec, SpecError

PASS, STOP = {"range": [0, 0.2], "lower": 0.9, "upper": 1.1}, {"range": [0.4, 1], "upper_db": -40}
TOML = 'fs = "48 kHz"\ntaps = 9\n[[band]]\nrange = [0, "4k"]\nlower = 0.9\nupper = 1.1 # \u00b1 10%\n'


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"tapz": 3}, "did you mean 'taps'"),
        ({"order": 3}, "order \\+ 1"),
        ({"taps": 2.5}, "2.5 is not a whole number"),
        ({"taps": True}, "not a whole number"),
        ({"taps": 0}, "taps is 0"),
        ({"taps": 10**7}, "over the 1,048,576"),
        ({"fs": "fast"}, "'fast' is not a frequency"),
        ({"phase": "min"}, "'minimum'"),
        ({"zeros": 3}, "kind = 'iir'"),
        ({"kind": "iir", "max_norm": 1}, "not convex"),
        ({"band": []}, "no band"),
        ({"band": PASS}, "double brackets"),
        ({"band": [STOP]}, "best filter is zero"),
        ({"band": [{**PASS, "uper": 1}]}, "band 1: unknown key 'uper'; did you mean 'upper'"),
        ({"band": [PASS, {**STOP, "range": [1, 0.4]}]}, "band 2: range .* reversed"),
        ({"band": [PASS, {**STOP, "range": [0.4, 1.2]}]}, "band 2 ends at 1.2, above Nyquist"),
        ({"band": [{**PASS, "range": [-0.1, 0.2]}]}, "complex = true"),
        ({"band": [{**PASS, "upper": float("nan")}]}, "nan"),
        ({"band": [{**PASS, "lower": 1.2}]}, "lower limit is above the upper"),
        ({"band": [{**PASS, "lower": [0.9, 1.2]}]}, "keep lower under upper"),
        ({"band": [{**PASS, "upper_db": 1}]}, "both given"),
        ({"band": [PASS, {"range": [0.4, 1], "upper": -80}]}, "use upper_db"),
        ({"band": [{**PASS, "minimize": "ripple"}]}, "add gain"),
        ({"band": [{**PASS, "sign": -1}]}, "only a linear-phase amplitude"),
        ({"band": [{**PASS, "tilt_db_per_octave": 3}]}, "start it above 0"),
        ({"band": [{**PASS, "slope": [1, 2]}]}, "not convex"),
        ({"band": [{**PASS, "slope_db_per_octave": [-3, -3]}]}, "one point"),
        ({"band": [{**PASS, "upper": lambda f: f * np.nan}]}, "keep it finite"),
        ({"band": [{"range": [0, 1], "gain": 1, "minimize": "ripple"}]}, "give taps"),
        ({"band": [*PAPER, {"range": [0.5, 1], "minimize": "energy"}]}, "mixes"),
        ({"kind": "iir", "band": [PASS, {**STOP, "minimize": "energy"}]}, "not convex"),
        ({"phase": "antisymmetric"}, "zero at 0"),
        ({"phase": "linear", "taps": 20, "band": [{**PASS, "range": [0.5, 1]}]}, "use an odd length"),
        ({"method": "exchange", "max_norm": 1}, "use 'auto'"),
        ({"band": [PASS, {**STOP, "range": [0.20000001, 1]}]}, "needs about [\\d,]+ taps"),
    ],
)
def test_a_bad_spec_names_its_cause(keys, words):
    with pytest.raises(SpecError, match=words):
        maskfit.design({"band": [PASS, STOP], **keys})


def test_an_attenuation_given_as_a_gain_is_warned_of():
    with pytest.warns(maskfit.MaskfitWarning, match="upper_db = -80"):
        Spec([PASS, {**STOP, "upper_db": 80}])


@pytest.mark.parametrize(("text", "hertz"), [("48 kHz", 48e3), ("61.44M", 61.44e6), ("22.05k", 22050), ("1e3 Hz", 1e3)])
def test_frequencies_may_be_text(text, hertz):
    assert Spec([Band(0, 1, lower=1)], fs=text).fs == hertz


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_spec_file_reads_in_any_usual_encoding(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes(TOML.replace("\n", "\r\n").encode(encoding))
    assert maskfit.check(tmp_path / "a.toml", [1]).spec == Spec([Band(0, 4000, lower=0.9, upper=1.1)], fs=48000, taps=9)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.json", "[" * 100_000, "over 32 deep"),
        ("a.toml", "a = " + "[" * 100_000, "over 32 deep"),
        ("a.toml", "a." * 50_000 + "b = 1", "over 32 deep"),
        ("a.toml", "#" * (5 << 20), "larger than 4 MiB"),
        ("a.toml", "fs = 48 kHz", "line 1"),
        ("a.json", '{"taps": 1, "taps": 2}', "stands twice"),
        ("a.json", json.dumps({"band": [PASS] * 1001}), "over 1000 bands"),
    ],
    ids=range(7),
)
def test_hostile_or_broken_files_are_refused(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(SpecError, match=words):
        maskfit.design(tmp_path / name)


def test_a_gain_file_is_found_beside_its_spec(tmp_path):
    (tmp_path / "curve.txt").write_text("100 0\n1000 6\n10000 -3\n")
    band = 'range = [100, 10000]\ngain_file = "curve.txt"\nminimize = "ripple_db"'
    (tmp_path / "fit.toml").write_text(f"fs = 48000\ntaps = 200\n[[band]]\n{band}\n")
    design = maskfit.design(tmp_path / "fit.toml")
    level = 20 * np.log10(design.magnitude([100, 316.2, 1000, 10000]))
    assert np.abs(level - [0, 3, 6, -3]).max() <= design.objective < 0.2
    with pytest.raises(SpecError, match="is an input"):
        design.save(tmp_path / "curve.txt")


def test_specs_and_designs_are_frozen_and_picklable(lte20):
    copy = pickle.loads(pickle.dumps(lte20))
    assert copy.spec == lte20.spec
    assert (copy.taps == lte20.taps).all()
    with pytest.raises(ValueError, match="frozen"):
        copy.spec.taps = 3


def test_words_are_taken_in_any_case(cli):
    spec = maskfit.Spec([{"range": [0, 1], "gain": 1, "minimize": "Ripple"}], taps=3, phase="LINEAR", kind="FIR")
    assert (spec.phase, spec.kind, spec.bands[0].minimize) == ("linear", "fir", "ripple")
    assert "linear phase" in cli("lowpass --pass 0.2 --stop 0.4 --ripple 1 --attenuation 40 --phase LINEAR")[1]
    assert maskfit.resampler(2, 1, 0.3, ripple_db=1, attenuation_db=30, phase="Minimum").spec.phase == "minimum"


def test_a_mask_of_upper_limits_alone_can_be_checked_but_not_designed():
    spec = {"band": [{"range": [0.5, 1], "upper_db": -3}]}
    assert [maskfit.check(spec, taps).holds for taps in ([0.5, 0.5], [1.0])] == [True, False]
    with pytest.raises(maskfit.SpecError, match="no band asks for any gain"):
        maskfit.design(spec)
