"""What the programs that read our files need."""

import shutil
import subprocess

import numpy as np
import pytest
import scipy.io
import scipy.signal
import soundfile

import maskfit
from maskfit._api.designed import results_of
from maskfit._targets.formats.catalogue import FORMATS

IN_16_BITS = ("cmsis-q15", "ad9361")
SIGNAL = np.random.default_rng(0).uniform(-0.3, 0.3, 2000)


@pytest.mark.parametrize(
    ("name", "which"),
    [
        (name, which)
        for name in FORMATS
        for which, form in (("audio_fir", "taps"), ("audio_iir", "sections"))
        if FORMATS[name].holds(form, False)
    ],
)
def test_apply_and_check_take_every_format_whatever_its_comment(request, cli, tmp_path, name, which):
    design = request.getfixturevalue(which)
    path = f"f{FORMATS[name].ending}"
    design.save(tmp_path / path, name, comment='x[3] = {1, 2}; "coefdata=", Filter 1: ON PK')
    soundfile.write(tmp_path / "in.wav", SIGNAL, 48000, "DOUBLE")
    assert maskfit.check(design.spec, tmp_path / path).holds
    assert cli(f"apply {path} in.wav out.wav")[0] == 0
    expected = scipy.signal.lfilter(*(design.hardware() if name in ("verilog", "vhdl") else design).ba, SIGNAL)
    output = soundfile.read(tmp_path / "out.wav")[0]
    preamp = output @ expected / (expected @ expected) if name == "apo" else 1
    assert output == pytest.approx(preamp * expected, abs=2e-3 if name in IN_16_BITS else 1e-5)


def test_apply_writes_the_kind_of_file_that_is_named(cli, tmp_path, audio_fir):
    audio_fir.save(tmp_path / "f.txt")
    soundfile.write(tmp_path / "in.wav", SIGNAL, 48000, "FLOAT")
    assert cli("apply f.txt in.wav out.flac")[0] == 0
    assert (soundfile.info(tmp_path / "out.flac").format, soundfile.info(tmp_path / "out.flac").subtype) == (
        "FLAC",
        "PCM_24",
    )
    assert "name a .wav file" in cli("apply f.txt in.wav out.ogg")[2]


@pytest.mark.parametrize(("sos", "g"), [("sos", "g"), ("SOS", "G")])
def test_matlabs_gain_multiplies_its_sections(tmp_path, audio_iir, sos, g):
    plain = audio_iir.sos
    gains = plain[:, 0].copy()
    plain[:, :3] /= gains[:, None]
    scipy.io.savemat(tmp_path / "f.mat", {sos: plain, g: np.append(gains, 1)[:, None]})
    assert maskfit.check(audio_iir.spec, tmp_path / "f.mat").ba[0] == pytest.approx(audio_iir.ba[0])


def test_equalizer_apo_gets_doubles_a_harmless_name_and_overwrites_no_stranger(tmp_path, audio_fir, audio_iir):
    audio_iir.save(tmp_path / "iir.txt", "apo")
    assert repr(audio_iir.sos[0, 4].item()) in (tmp_path / "iir.txt").read_text()
    audio_fir.save(path := tmp_path / "a`1`\nPreamp: 40 dB.txt", "apo")
    assert path.read_text().splitlines()[-1] == "Convolution: a_1__Preamp: 40 dB-impulse.wav"
    audio_fir.save(path, "apo")
    (tmp_path / "mine-impulse.wav").write_text("a measurement")
    with pytest.raises(maskfit.SpecError, match="which exists"):
        audio_fir.save(tmp_path / "mine.txt", "apo")
    assert (tmp_path / "mine-impulse.wav").read_text() == "a measurement"


def test_the_limits_of_gnu_radio_cmsis_minidsp_and_numpy_are_respected(tmp_path, audio_fir):
    anything = {"band": [{"range": [0, 0], "lower": 1e-9}]}
    maskfit.check(anything | {"complex": True}, [0j, 0.5 - 2j]).save(tmp_path / "f.csv", "gnuradio")
    assert (tmp_path / "f.csv").read_text().endswith("taps,(0.0+0.0j),(0.5-2.0j)\n")
    with pytest.raises(maskfit.SpecError, match="65,535"):
        maskfit.check(anything, np.full(65536, 0.5)).save(tmp_path / "f.h", "cmsis-f32")
    with pytest.warns(maskfit.MaskfitWarning, match="takes 2,048"):
        maskfit.check(anything, np.full(2049, 0.5)).save(tmp_path / "f.bin")
    audio_fir.save(tmp_path / "f.csv", comment='one, "two"')
    assert (np.loadtxt(tmp_path / "f.csv", delimiter=",") == audio_fir.taps).all()


@pytest.mark.parametrize("name", [name for name in FORMATS if FORMATS[name].holds("taps", False)])
def test_two_exports_are_the_same_bytes(name, audio_fir, tmp_path):
    """Libraries that stamp the time into a file put it in WAV's PEAK chunk and in MATLAB's title."""
    audio_fir.save(path := tmp_path / "f", name)
    first = [file.read_bytes() for file in sorted(tmp_path.iterdir())]
    audio_fir.save(path, name)
    assert [file.read_bytes() for file in sorted(tmp_path.iterdir())] == first
    assert not any(b"PEAK" in data or b"Created on" in data for data in first)


@pytest.mark.skipif(not shutil.which("sox"), reason="SoX is not installed")
def test_sox_does_not_clip_between_a_boost_and_the_cut_that_follows(tmp_path):
    (tmp_path / "eq.txt").write_text(
        "Filter: ON PK Fc 900 Hz Gain 12 dB Q 1\nFilter: ON PK Fc 1000 Hz Gain -12 dB Q 1\n"
    )
    design = maskfit.check({"fs": 48000, "band": [{"range": [0, 24000], "upper": 2}]}, tmp_path / "eq.txt")
    design.save(tmp_path / "eq.sox", "sox")
    tone = 0.6 * np.sin(2 * np.pi * 950 / 48000 * np.arange(4800))
    soundfile.write(tmp_path / "in.wav", tone, 48000, "DOUBLE")
    subprocess.run(["sox", "in.wav", "out.wav", "--effects-file", "eq.sox"], cwd=tmp_path, check=True)
    assert soundfile.read(tmp_path / "out.wav")[0] == pytest.approx(scipy.signal.sosfilt(design.sos, tone), abs=1e-6)


@pytest.mark.parametrize(
    ("options", "free_of_the_rate"),
    [
        ({"taps": 32}, {"json", "graphiceq"}),
        ({"peq": 1}, {"json", "graphiceq", "camilladsp", "apo"}),
        ({"peq": 1, "highpass": "bw1:200"}, {"json", "graphiceq", "camilladsp"}),
    ],
)
def test_only_files_without_coefficients_suit_any_rate(options, free_of_the_rate):
    frequency = np.geomspace(20, 20000, 100)
    bump = 4 * np.exp(-(np.log2(frequency / 2000) ** 2))
    filter = results_of(maskfit.equalize((frequency, bump), fs=48000, **options))[0].filter
    assert {name for name, format in FORMATS.items() if format.suits_any_rate(filter)} == free_of_the_rate
