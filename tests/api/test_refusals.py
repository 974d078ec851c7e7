"""A size that is too small is told the one that would serve, in every kind; and an unknown keyword its neighbour."""

import pickle

import pytest
from masks import lowpass_bands

import maskfit

LOWPASS = lowpass_bands(0.2, 0.4, 0.05, upper=0.01)
HALF_BAND = [{"range": [0.6, 1], "upper_db": -60}]
COMPLEX_ERROR = [{"range": [0, 0.2], "gain": 1, "max_error": 0.05}, {"range": [0.4, 1], "upper": 0.01}]
GROUP_DELAY = [{**LOWPASS[0], "max_delay_error": 1}, LOWPASS[1]]
BEAM = [{"range": [80, 100], "lower": 0.9, "upper": 1.1}, {"range": [0, 60], "upper": 0.05}]
DISC = [{"range": [0, 0.3], "lower": 0.9, "upper": 1.1}, {"range": [0.7, 2], "upper": 0.05}]
SAMPLES = [{"of": "step", "range": [0, 100], "upper": 1.2}]
PULSE = {"phase": "linear", "samples_per_symbol": 4, "isi_db": -30, "band": [{"range": [0.35, 1], "upper_db": -35}]}

TOO_SMALL = {
    "minimum phase": {"taps": 5, "band": LOWPASS},
    "linear phase": {"taps": 5, "phase": "linear", "band": LOWPASS},
    "with an objective": {"taps": 5, "band": [LOWPASS[0], {**LOWPASS[1], "minimize": "peak"}]},
    "half-band": {"taps": 11, "phase": "linear", "nyquist": 2, "band": HALF_BAND},
    "free gaps": {"taps": 5, "gaps": "free", "band": LOWPASS},
    "iir": {"kind": "iir", "zeros": 1, "poles": 1, "band": LOWPASS},
    "array": {"kind": "array", "elements": 3, "band": BEAM},
    "complex error": {"taps": 10, "delay": 7, "band": COMPLEX_ERROR},
    "group delay": {"taps": 10, "delay": 7, "band": GROUP_DELAY},
    "samples in linear phase": {"taps": 7, "phase": "linear", "sample": SAMPLES, "band": LOWPASS},
    "pulse": {"taps": 9, **PULSE},
    "plane": {"kind": "fir2d", "taps": 3, "band": DISC},
    "oblong": {"kind": "fir2d", "taps": [3, 15], "band": DISC},
}


@pytest.mark.parametrize("spec", TOO_SMALL.values(), ids=TOO_SMALL)
def test_too_small_a_size_is_told_one_that_serves(spec):
    with pytest.raises((maskfit.InfeasibleError, maskfit.SolverError)) as refusal:
        maskfit.design(spec)
    error = pickle.loads(pickle.dumps(refusal.value))
    keys = [key for key in ("taps", "elements", "zeros", "poles") if key in spec]
    assert error.field == (keys[0],)
    assert error.remedies == (dict.fromkeys(keys, error.needed),)
    assert f"{error.needed} " in str(error)
    assert maskfit.design(spec | error.remedies[0]).holds
    stride = 2 if spec.get("phase") == "linear" or spec.get("kind") == "fir2d" else 1
    with pytest.raises((maskfit.InfeasibleError, maskfit.SolverError)):
        maskfit.design(spec | dict.fromkeys(keys, error.needed - stride))


def test_a_delay_that_no_length_can_keep_is_told_one_that_serves():
    spec = {"delay": 1, "band": COMPLEX_ERROR}
    with pytest.raises(maskfit.InfeasibleError, match="samples would serve") as refusal:
        maskfit.design(spec)
    (remedy,) = refusal.value.remedies
    assert list(remedy) == ["delay"]
    assert maskfit.design(spec | remedy).holds


def test_too_few_bits_are_told_a_word_that_serves(audio_fir):
    with pytest.raises(maskfit.SolverError) as refusal:
        audio_fir.quantize(4)
    assert refusal.value.field == ("bits",)
    assert audio_fir.quantize(**refusal.value.remedies[0]).holds


@pytest.mark.parametrize(
    ("call", "wrong", "meant"),
    [
        (lambda **keys: maskfit.lowpass(0.2, 0.4, ripple_db=1, **keys), "numtaps", "taps"),
        (lambda **keys: maskfit.bandpass([0.4, 0.6], [0.3, 0.7], **keys), "ripple", "ripple_db"),
        (lambda **keys: maskfit.notch(50, fs=1000, width=4, **keys), "harmonic", "harmonics"),
        (lambda **keys: maskfit.pulse(4, 0.35, **keys), "isi", "isi_db"),
        (lambda **keys: maskfit.resampler(2, 1, **keys), "pass_band", "passband"),
        (lambda **keys: maskfit.equalize("a.txt", **keys), "sample_rate", "fs"),
        (lambda **keys: maskfit.design({"band": LOWPASS}, **keys), "timelimit", "time_limit"),
        (lambda **keys: maskfit.remez(5, [0, 0.1, 0.4, 0.5], [1, 0], **keys), "weights", "weight"),
        (lambda **keys: maskfit.read_response("a.txt", **keys), "columns", "column"),
        (lambda **keys: maskfit.spectral_factor([1.0], **keys), "methods", "method"),
        (lambda **keys: maskfit.check({"band": LOWPASS}, [1.0]).quantize(8, **keys), "forced", "force"),
    ],
)
def test_an_unknown_keyword_is_named_with_the_nearest_real_one(call, wrong, meant):
    with pytest.raises(maskfit.SpecError, match=f"'{wrong}'; did you mean '{meant}'") as refusal:
        call(**{wrong: 31})
    assert isinstance(refusal.value, TypeError)
    assert refusal.value.field == (wrong,)


def test_each_front_end_names_the_options_in_its_own_way(cli, tmp_path):
    with pytest.raises(maskfit.InfeasibleError, match="leave taps out"):
        maskfit.lowpass(0.2, 0.4, ripple_db=1, attenuation_db=40, taps=5)
    assert "leave --taps out" in cli("lowpass --pass 0.2 --stop 0.4 --ripple 1 --attenuation 40 --taps 5")[2]
    assert cli("lowpass --pass 0.2 --stop 0.4 --ripple -1 --attenuation 40")[2].startswith("error: --ripple is -1 dB")
    assert "use --phase linear" in cli("lowpass --pass 0.2 --stop 0.4 --taps 5 --phase antisymmetric")[2]
    (tmp_path / "taps.toml").write_text("taps = 0\n[[band]]\nrange = [0, 1]\nlower = 1\n")
    assert cli("design taps.toml")[2].startswith("error: taps.toml: taps is 0")


ROOM = ([20, 100, 1000, 20000], [80, 84, 79, 81])


@pytest.mark.parametrize(
    ("keys", "field"),
    [
        ({"fs": None}, ("fs",)),
        ({"max_boost": -3}, ("max_boost",)),
        ({"range": (5, 100)}, ("range",)),
        ({"bands": [5, 100, 200]}, ("bands",)),
        ({"responses": [ROOM, "absent.txt"]}, ("responses", 1)),
        ({"responses": None, "left": ROOM}, ("right",)),
        ({"target": "absent.txt"}, ("target",)),
        ({"weight": ([20, 20000], [1, -1])}, ("weight",)),
        ({"taps": 64, "highpass": "lr4:80"}, ("taps",)),
        ({"highpass": "lr5:80"}, ("highpass",)),
        ({"peq": 3, "peq_q": (3, 1)}, ("peq_q",)),
        ({"phase": "mixed"}, ("responses",)),
        ({"taps": 16, "max_norm": 1e-3, "max_cut": 1}, ("taps",)),
    ],
    ids=str,
)
def test_an_equaliser_blames_its_own_option(keys, field):
    with pytest.raises(maskfit.MaskfitError) as refusal:
        maskfit.equalize(**{"responses": ROOM, "fs": 48000} | keys)
    assert refusal.value.field == field


def test_a_warning_has_its_field_and_points_at_the_caller():
    with pytest.warns(maskfit.MaskfitWarning, match="runs at 96 kHz") as caught:
        maskfit.equalize(ROOM, fs=48000, device="minidsp-2x4hd", peq=2)
    assert (caught[0].message.field, caught[0].filename) == (("fs",), __file__)


def test_the_notes_of_a_report_name_the_flags_of_the_command(cli, tmp_path):
    (tmp_path / "room.txt").write_text("".join(f"{f} {level}\n" for f, level in zip(*ROOM, strict=True)))
    assert "give --taps auto" in " ".join(cli("equalize room.txt --fs 48k --taps 64")[1].split())
    assert "set taps = 'auto'" in " ".join(maskfit.equalize(ROOM, fs=48000, taps=64).notes)
