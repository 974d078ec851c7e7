"""Loudspeakers and lengths in each audio container. ffmpeg makes the inputs, and says what the outputs mean."""

import resource
import shlex
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

import maskfit

FS = 48000
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")
needs_sox = pytest.mark.skipif(not shutil.which("sox"), reason="SoX is not installed")
LAYOUTS = {  # by ffmpeg's names, in its order
    "2.1": "FL FR LFE",
    "4.0": "FL FR FC BC",
    "quad": "FL FR BL BR",
    "5.0": "FL FR FC BL BR",
    "5.0(side)": "FL FR FC SL SR",
    "5.1": "FL FR FC LFE BL BR",
    "5.1(side)": "FL FR FC LFE SL SR",
    "6.1": "FL FR FC LFE BC SL SR",
    "7.1": "FL FR FC LFE BL BR SL SR",
}
STEP = 0.05  # between the amplitudes of two channels


def ffmpeg(*words, program="ffmpeg"):
    return subprocess.run([program, "-v", "error", *words], check=True, capture_output=True).stdout


def make(name, layout, *options):
    """Each channel has a low tone, which a subwoofer's channel keeps too, at an amplitude of its own."""
    tones = "|".join(f"{STEP * number}*sin(2*PI*50*t)" for number in range(1, len(LAYOUTS[layout].split()) + 1))
    ffmpeg("-f", "lavfi", "-i", f"aevalsrc={tones}:c={layout}:s={FS}:d=0.2", *options, name)


def heard(name):
    """The amplitude at each loudspeaker. Where there is one pair of surrounds, side and back are one."""
    layout = ffmpeg("-show_entries", "stream=channel_layout", "-of", "csv=p=0", name, program="ffprobe")
    speakers = LAYOUTS[layout.decode().strip()]
    if "BL" not in speakers:
        speakers = speakers.replace("S", "B")
    samples = np.frombuffer(ffmpeg("-i", name, "-f", "f32le", "-"), "<f4").reshape(-1, len(speakers.split()))
    return dict(zip(speakers.split(), np.sqrt(2) * samples[1920:7680].std(axis=0), strict=True))


@needs_ffmpeg
@pytest.mark.parametrize(
    ("layout", "source", "target"),
    [
        ("5.1", "in.ogg", "out.wav"),
        ("5.1", "in.opus", "out.flac"),
        ("5.0", "in.ogg", "out.aiff"),
        ("6.1", "in.ogg", "out.caf"),
        ("7.1", "in.opus", "out.wav"),
        ("5.0(side)", "in.flac", "out.wav"),
        ("6.1", "in.flac", "out.rf64"),
        ("2.1", "in.flac", "out.flac"),
        ("4.0", "in.aiff", "out.flac"),
        ("5.1", "in.caf", "out.aiff"),
        ("2.1", "in.caf", "out.w64"),
        ("5.0", "in.w64", "out.caf"),
        ("2.1", "in.wav", "out.aiff"),
    ],
)
def test_each_loudspeaker_keeps_its_signal_and_gets_its_own_filter(cli, layout, source, target):
    make(source, layout)
    Path("eq.txt").write_text("Preamp: 0 dB\nChannel: LFE\nPreamp: -20 dB\nChannel: R\nPreamp: -40 dB\n")
    assert cli(f"apply eq.txt {source} {target}")[::2] == (0, "")
    gains = {"LFE": 0.1, "FR": 0.01}
    wanted = {speaker: level * gains.get(speaker, 1) for speaker, level in heard(source).items()}
    assert heard(target) == pytest.approx(wanted, abs=STEP / 10)
    if shutil.which("sox") and target != "out.rf64":
        assert int(subprocess.check_output(["soxi", "-s", target], stderr=subprocess.DEVNULL)) >= 0.2 * FS


def caf_with(layout, count):
    soundfile.write("in.caf", np.tile(STEP * np.arange(1, count + 1), (10, 1)), FS, "FLOAT")
    content = Path("in.caf").read_bytes()
    after_desc = 8 + 12 + 32
    chunk = b"chan" + struct.pack(">Q", len(layout)) + layout
    Path("in.caf").write_bytes(content[:after_desc] + chunk + content[after_desc:])
    Path("one.txt").write_text("0.5\n")


def labelled(*labels):
    return struct.pack(">3I", 0, 0, len(labels)) + b"".join(struct.pack(">I16x", label) for label in labels)


@pytest.mark.parametrize(
    ("layout", "order", "mask"),
    [
        (struct.pack(">3I", 124 << 16 | 6, 0, 0), [2, 3, 1, 6, 4, 5], 0x60F),  # C L R Ls Rs LFE
        (labelled(4, 2, 1), [3, 2, 1], 0xB),  # LFE R L
        (labelled(1, 2, 5, 6, 33, 34), [1, 2, 5, 6, 3, 4], 0x633),  # L R Ls Rs Rls Rrs
    ],
)
def test_apples_orders_become_that_of_wav(cli, layout, order, mask):
    caf_with(layout, len(order))
    assert cli("apply one.txt in.caf out.wav")[0] == 0
    assert soundfile.read("out.wav")[0][0] == pytest.approx(0.5 * STEP * np.array(order))
    assert struct.unpack_from("<I", Path("out.wav").read_bytes(), 40) == (mask,)


def test_a_layout_that_cannot_be_known_or_held_is_refused(cli):
    caf_with(labelled(1, 2, 38), 3)
    assert "export it as WAV" in cli("apply one.txt in.caf out.wav")[2]
    caf_with(labelled(1, 2, 4), 3)
    assert "name a .wav file" in cli("apply one.txt in.caf out.au")[2]
    assert "name a .wav file" in cli("apply one.txt in.caf out.w64")[2]
    soundfile.write("in.aiff", np.full((10, 6), 0.5), FS)
    Path("eq.txt").write_text("Channel: LFE\nPreamp: -6 dB\n")
    code, _, errors = cli("apply eq.txt in.aiff out.aiff")
    assert code == 2 and "by their numbers" in errors
    Path("eq.txt").write_text("Channel: 4\nPreamp: -6 dB\n")
    assert cli("apply eq.txt in.aiff out.aiff")[0] == 0
    assert "keep their order" in cli("apply one.txt in.aiff out.wav")[2]
    soundfile.write("in.wav", np.full((10, 5), 0.5), FS)
    assert "keep their order" in cli("apply one.txt in.wav out.flac")[2]


def noise(name, frames=20_000, channels=2, **keys):
    samples = np.random.default_rng(1).uniform(-0.5, 0.5, (frames, channels))
    soundfile.write(name, samples, FS, **keys)
    Path("one.txt").write_text("0.5\n")
    return Path(name).read_bytes()


@pytest.mark.parametrize("ending", ["flac", "wav", "aiff", "caf", "w64", "rf64", "au", "raw"])
def test_a_full_disk_leaves_the_old_file(cli, ending):
    """Python ignores the signal that comes with this limit, so a write past it fails as on a full disk."""
    noise("in.wav", channels=6, format="WAVEX")
    line = f"apply one.txt in.wav out.{ending}"
    assert cli(line)[0] == 0
    good = Path(f"out.{ending}").read_bytes()
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    for lacking in (1, 100, 5000, len(good) // 2):
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(good) - lacking, usual[1]))
        try:
            code, _, errors = cli(line)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        assert code == 2 and "free space" in errors
        assert Path(f"out.{ending}").read_bytes() == good
        assert not list(Path().glob(".*"))


@needs_sox
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
@pytest.mark.parametrize("counted", [0, 2400])
def test_a_header_that_was_never_finished_has_a_remedy_that_works(cli, subtype, counted):
    content = bytearray(noise("in.wav", subtype=subtype))
    at = content.index(b"data") + 4
    struct.pack_into("<I", content, at, counted)
    struct.pack_into("<I", content, 4, at - 4 + counted)
    Path("in.wav").write_bytes(content)
    code, _, errors = cli("apply one.txt in.wav out.wav")
    assert code == (0 if counted else 2)
    if not counted:
        with pytest.raises(maskfit.SpecError, match="ignore-length"):
            maskfit.read_response("in.wav", channel=1)
    subprocess.run(shlex.split(errors.split("with:")[1]), check=True, capture_output=True)
    assert soundfile.info("whole.wav").frames == 20_000


@pytest.mark.parametrize("ending", ["wav", "aiff", "w64", "rf64", "au", "ogg", "flac", "caf"])
def test_a_file_that_is_cut_short_is_never_taken_in_silence(cli, ending):
    content = noise(f"in.{ending}", frames=100_000)
    assert cli(f"apply one.txt in.{ending} out.wav")[::2] == (0, "")
    Path(f"in.{ending}").write_bytes(content[: len(content) * 3 // 4])
    code, _, errors = cli(f"apply one.txt in.{ending} out.wav")
    if ending in ("flac", "caf"):
        assert code == 2
    else:
        assert code == 0 and "cut short" in errors


def test_an_impulse_response_that_is_cut_short_is_told_of(tmp_path):
    impulse = np.random.default_rng(1).normal(size=20_000) * 0.1 * 0.9995 ** np.arange(20_000)
    for name in ("ir.wav", "ir.flac"):
        soundfile.write(tmp_path / name, impulse, FS)
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:9000])
    with pytest.warns(maskfit.MaskfitWarning, match="cut short"):
        maskfit.read_response(tmp_path / "ir.wav")
    with pytest.raises(maskfit.SpecError, match="cut short"):
        maskfit.read_response(tmp_path / "ir.flac")


@needs_ffmpeg
@pytest.mark.parametrize("container", ["wav", "aiff", "au", "w64"])
def test_a_file_from_a_pipe_is_read_whole_without_a_warning(cli, container):
    noise("in.wav")
    Path(f"piped.{container}").write_bytes(ffmpeg("-i", "in.wav", "-f", container, "-"))
    assert cli(f"apply one.txt piped.{container} out.wav")[::2] == (0, "")
    assert soundfile.info("out.wav").frames == 20_000


def test_an_empty_file_with_a_tag_is_still_empty(cli):
    content = noise("in.wav", frames=0)
    Path("in.wav").write_bytes(content + b"LIST" + struct.pack("<I", 4) + b"INFO")
    assert cli("apply one.txt in.wav out.wav")[::2] == (0, "")


@needs_ffmpeg
def test_floats_in_w64_are_not_taken_for_integers(cli):
    make("in.w64", "5.1", "-c:a", "pcm_f32le")
    Path("one.txt").write_text("0.5\n")
    code, _, errors = cli("apply one.txt in.w64 out.wav")
    if code:
        subprocess.run(shlex.split(errors.split("with:")[1]), check=True, capture_output=True)
        assert cli("apply one.txt floats.wav out.wav")[0] == 0
    assert heard("out.wav") == pytest.approx({key: level / 2 for key, level in heard("in.w64").items()}, abs=1e-4)
