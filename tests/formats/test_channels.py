"""Players' configurations and audio files, channel by channel."""

import struct

import numpy as np
import pytest
import scipy.signal
import soundfile
from masks import ROOT

import maskfit

INPUTS, FS = ROOT / "tests/data/inputs", 48000
ANYTHING = {"fs": FS, "band": [{"range": [0, 0], "upper": 1e6}]}
PEAK = "Filter: ON PK Fc 1000 Hz Gain -6 dB Q 1\n"


@pytest.fixture
def impulses(cli, tmp_path):
    """What `apply` makes of an impulse on each channel, and its warnings. Text is first saved under `name`."""

    def call(given, channels=2, name="f.txt"):
        if isinstance(given, str):
            (tmp_path / name).write_text(given)
        soundfile.write("in.wav", np.eye(FS // 4, 1).repeat(channels, 1) / 4, FS, "DOUBLE")
        code, _, errors = cli(["apply", name if isinstance(given, str) else given, "in.wav", "out.wav"])
        return (4 * soundfile.read("out.wav", always_2d=True)[0] if code == 0 else None), errors

    return call


def at(impulses, frequency):
    return 20 * np.log10(np.abs(np.fft.rfft(impulses, FS, axis=0)[frequency]))


def camilla(pipeline, **filters):
    return "filters:\n" + "".join(f"  {name}: {keys}\n" for name, keys in filters.items()) + f"pipeline: {pipeline}\n"


def test_only_what_the_pipeline_names_runs_on_its_channels(impulses):
    output, errors = impulses(INPUTS / "pipeline.yml", 3)
    assert at(output, 1000) == pytest.approx([-6, -6, 0], abs=1e-6)
    assert at(output, 5000).max() < 0.001
    assert "no filter for channel 3" in errors


def test_camilladsps_other_filters_are_followed(impulses, tmp_path):
    (tmp_path / "h_48000.txt").write_text("0.5\n0.25\n")
    filters = {
        "x": "{type: BiquadCombo, parameters: {type: LinkwitzRileyHighpass, freq: 2000, order: 6}}",
        "g": "{type: Gain, parameters: {gain: 0.5, scale: linear, inverted: true}}",
        "d": "{type: Delay, parameters: {delay: 1, unit: ms}}",
        "c": "{type: Conv, parameters: {type: Raw, filename: h_$samplerate$.txt}}",
    }
    steps = "[{type: Filter, channel: 0, names: [x, g, d]}, {type: Filter, channels: null, names: [c]}]"
    output, _ = impulses(camilla(steps, **filters), name="f.yml")
    plain = scipy.signal.lfilter([0.5, 0.25], 1, np.eye(1, len(output))[0])
    half = scipy.signal.butter(3, 2000, "high", fs=FS, output="sos")
    assert output[:, 1] == pytest.approx(plain, abs=1e-12)
    assert output[48:, 0] == pytest.approx(-0.5 * scipy.signal.sosfilt(np.vstack((half, half)), plain)[:-48], abs=1e-8)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (camilla("[{type: Mixer, name: to4}]", a="{type: Gain, parameters: {gain: 1}}"), "the Mixer 'to4'"),
        (camilla("[{type: Filter, names: [a]}]", a="{type: Loudness, parameters: {}}"), "'a': the type Loudness"),
        (camilla("[{type: Filter, names: [b]}]", a="{type: Gain, parameters: {gain: 1}}"), "no filter 'b'"),
        (PEAK + "Copy: L=R\n", "line 2: 'Copy: L=R'"),
        ("If: sampleRate == 44100\n" + PEAK, "line 1: 'If"),
        ("Channel: Left\n" + PEAK, "no channel 'LEFT'"),
        ("Include: f.txt\n", "includes itself"),
    ],
)
def test_what_cannot_be_followed_is_refused_by_name(impulses, text, named):
    output, errors = impulses(text)
    assert (output, named in errors) == (None, True), errors


def test_equalizer_apo_runs_every_line_on_the_channels_chosen(impulses, tmp_path):
    assert at(impulses(INPUTS / "two-channels.txt")[0], 1000) == pytest.approx([-8, -5], abs=1e-6)
    soundfile.write("ir.wav", [[0.5, 0.25]], FS, "FLOAT")
    (tmp_path / "more.txt").write_text("Channel: 2\n" + PEAK)
    text = f"Preamp: -1 dB\n{PEAK}Convolution: ir.wav\nInclude: more.txt\nPreamp: -1 dB\nChannel: C\nDelay: 3 samples\n"
    output, _ = impulses(text, 6)
    assert at(output, 1000)[:3] == pytest.approx([-14.0206, -26.0412, -14.0206], abs=1e-3)
    assert np.abs(output).argmax(axis=0).tolist() == [0, 0, 3, 0, 0, 0]


def test_a_line_pasted_with_non_breaking_spaces_still_runs(tmp_path):
    (path := tmp_path / "eq.txt").write_text(
        "Filter 1: ON PK Fc 1000 Hz Gain 6 dB Q 2\n".replace(" ", "\u00a0"), "utf-8"
    )
    checked = maskfit.check({"fs": 48000, "band": [{"range": [0, 24000], "upper_db": 10}]}, path)
    assert checked.checks[0].worst == pytest.approx(10 ** (6 / 20), rel=1e-4)


def test_check_asks_which_channel_where_they_differ():
    with pytest.raises(maskfit.SpecError, match="give channel, counted from 1"):
        maskfit.check(ANYTHING, INPUTS / "two-channels.txt")
    assert maskfit.check(ANYTHING, INPUTS / "two-channels.txt", channel=2).magnitude(1000) == pytest.approx(10**-0.25)
    assert maskfit.check(ANYTHING, INPUTS / "pipeline.yml").magnitude(1000) == pytest.approx(10**-0.3)


@pytest.mark.parametrize(
    "text",
    [
        (INPUTS / "named-columns.csv").read_text(),
        "# A1 A2 B0 B1 B2\n-1.2 0.5 0.075 0.15 0.075\n-1.4 0.8 0.1 0.2 0.1\n",
        "stage;gain;b0;b1;b2;-a1;-a2\n1;0,075;1;2;1;1,2;-0,5\n2;0,1;1;2;1;1,4;-0,8\n",
    ],
)
def test_sections_are_read_by_the_names_of_their_columns(text, tmp_path):
    (tmp_path / "f.csv").write_text(text)
    expected = np.array([[0.075, 0.15, 0.075, 1, -1.2, 0.5], [0.1, 0.2, 0.1, 1, -1.4, 0.8]])
    assert maskfit.check(ANYTHING, tmp_path / "f.csv").sos == pytest.approx(expected)


def test_a_header_in_another_convention_is_refused(tmp_path):
    (tmp_path / "f.csv").write_text("a0,a1,a2,b1,b2\n0.1,0.2,0.1,-1.4,0.8\n")
    with pytest.raises(maskfit.SpecError, match="lacks b0"):
        maskfit.check(ANYTHING, tmp_path / "f.csv")


def test_a_wav_has_a_filter_for_each_channel_and_is_never_overwritten(impulses, cli, tmp_path):
    soundfile.write("ir.wav", [[0.5, 0.25]], FS, "FLOAT")
    assert impulses(tmp_path / "ir.wav")[0][0].tolist() == [0.5, 0.25]
    assert "2 channels, and the audio has 3" in impulses(tmp_path / "ir.wav", 3)[1]
    (tmp_path / "f.txt").write_text("Convolution: ir.wav\n")
    assert "is an input" in cli("apply f.txt in.wav ir.wav")[2]


def test_the_channel_mask_is_kept_and_names_the_channels(cli, tmp_path):
    soundfile.write("in.wav", np.full((10, 3), 0.5), FS, "PCM_24", format="WAVEX")
    data = bytearray((tmp_path / "in.wav").read_bytes())
    struct.pack_into("<I", data, data.index(b"fmt ") + 28, 0b1011)  # left, right and the subwoofer
    (tmp_path / "in.wav").write_bytes(data)
    (tmp_path / "f.txt").write_text("Preamp: 0 dB\nChannel: LFE\nPreamp: -20 dB\n")
    assert cli("apply f.txt in.wav out.wav")[0] == 0
    data = (tmp_path / "out.wav").read_bytes()
    assert struct.unpack_from("<I", data, data.index(b"fmt ") + 28) == (0b1011,)
    assert soundfile.read("out.wav")[0][0] == pytest.approx([0.5, 0.5, 0.05], abs=1e-6)


def test_gsm_is_read_and_samples_that_are_not_finite_are_told(cli, tmp_path):
    (tmp_path / "f.txt").write_text("0.5\n")
    soundfile.write("gsm.wav", 0.3 * np.sin(np.arange(3200) / 3), 8000, "GSM610")
    assert cli("apply f.txt gsm.wav out.wav")[0] == 0
    assert soundfile.read("out.wav")[0] == pytest.approx(soundfile.read("gsm.wav", 3200)[0] / 2)
    soundfile.write("bad.wav", [0.5, np.nan, np.inf, 0.5], 8000, "FLOAT")
    assert "2 samples of bad.wav are not finite" in cli("apply f.txt bad.wav out.wav")[2]
    assert soundfile.read("out.wav")[0] == pytest.approx([0.25, 0, 0, 0.25])


def test_nothing_is_cut_at_four_gibibytes_or_written_under_another_ending(cli, tmp_path, monkeypatch):
    (tmp_path / "f.txt").write_text("0.5\n")
    soundfile.write("in.wav", np.zeros(1000), 8000)
    assert "ends in .m4a" in cli("apply f.txt in.wav out.m4a")[2]
    monkeypatch.setattr("maskfit._targets.formats.write.audio._MOST_BYTES", 1000)
    assert "name a .wav file" in cli("apply f.txt in.wav out.aiff")[2]
    assert (cli("apply f.txt in.wav out.wav")[0], soundfile.info("out.wav").format) == (0, "RF64")
    with open("in.wav", "r+b") as file:
        file.truncate(2**32 + 5000)  # which takes no room on the disk
    assert "over 4 GiB" in cli("apply f.txt in.wav out.wav")[2]
    (tmp_path / "in.wav").unlink()
