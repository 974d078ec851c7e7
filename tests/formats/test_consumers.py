"""What the programs that read our files need, and files that must not be lost or take long."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import scipy.io
import scipy.signal
import soundfile

import maskfit
from maskfit._formats.catalogue import FORMATS

SIGNAL = np.random.default_rng(0).uniform(-0.3, 0.3, 2000)
LOWPASS = "lowpass --fs 48k --pass 4k --stop 8k --ripple 1 --attenuation 40"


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
    path = "f" + (*FORMATS[name].endings, ".wav" if name == "wav64" else ".txt")[0]
    design.save(tmp_path / path, name, comment='x[3] = {1, 2}; "coefdata=", Filter 1: ON PK')
    soundfile.write(tmp_path / "in.wav", SIGNAL, 48000, "DOUBLE")
    assert maskfit.check(design.spec, tmp_path / path).holds
    assert cli(f"apply {path} in.wav out.wav")[0] == 0
    expected = scipy.signal.lfilter(*design.ba, SIGNAL)
    output = soundfile.read(tmp_path / "out.wav")[0]
    preamp = output @ expected / (expected @ expected) if name == "apo" else 1
    assert output == pytest.approx(preamp * expected, abs=2e-3 if "q15" in name else 1e-5)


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


def test_several_outputs_replace_all_or_none(cli, tmp_path, monkeypatch):
    (tmp_path / "a.txt").write_text("old")
    (tmp_path / "b.csv").mkdir()
    assert cli(f"{LOWPASS} -o a.txt -o b.csv")[0] == 2
    real = type(tmp_path).write_bytes

    def full(path, data):
        if path.suffix == ".png":
            raise OSError(28, "No space left on device")
        real(path, data)

    monkeypatch.setattr(type(tmp_path), "write_bytes", full)
    assert cli(f"{LOWPASS} -o a.txt --plot c.png")[0] == 2
    assert ((tmp_path / "a.txt").read_text(), sorted(os.listdir(tmp_path))) == ("old", ["a.txt", "b.csv"])


def command(*words, **keys):
    return subprocess.Popen([sys.executable, "-m", "maskfit", *map(str, words)], stdout=subprocess.PIPE, **keys)


SWALLOWING_SIGTERM = """
import contextlib, signal, scipy.signal
from maskfit._cli.main import main

def sosfilt(sos, samples, axis, zi):
    with contextlib.suppress(SystemExit):
        signal.raise_signal(signal.SIGTERM)
    return samples, zi

scipy.signal.sosfilt = sosfilt
main()
"""


def test_sigterm_acts_even_if_a_library_swallows_it(tmp_path):
    np.savetxt(tmp_path / "f.txt", [[0.5, 0, 0, 1, -0.5, 0]] * 2)
    soundfile.write(tmp_path / "in.wav", np.zeros(200_000), 48000)
    words = [sys.executable, "-c", SWALLOWING_SIGTERM, "apply", "f.txt", "in.wav", "out.wav"]
    code = subprocess.run(words, cwd=tmp_path, check=False).returncode
    assert (code, sorted(os.listdir(tmp_path))) == (143, ["f.txt", "in.wav"])


def test_sigterm_leaves_no_scratch_file(tmp_path):
    np.savetxt(tmp_path / "f.txt", [[0.5, 0, 0, 1, -0.5, 0]] * 4000)
    soundfile.write(tmp_path / "in.wav", np.zeros(4_000_000), 48000)
    with command("apply", "f.txt", "in.wav", "out.wav", cwd=tmp_path) as process:
        while len(os.listdir(tmp_path)) == 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGTERM)
    assert (process.returncode, sorted(os.listdir(tmp_path))) == (143, ["f.txt", "in.wav"])


def test_a_console_that_cannot_show_a_name_still_gets_the_report(tmp_path):
    (tmp_path / "\u97f3.txt").write_text("100 80\n1000 84\n10000 79\n")
    with command(
        "equalize", "\u97f3.txt", "--fs", "48k", cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    ) as process:
        assert b"\\u97f3.txt" in process.stdout.read()


def test_a_damaged_kernel_cache_is_compiled_round(tmp_path):
    (tmp_path / "loop.py").write_text(
        "from maskfit._compile import kernel\n@kernel()\ndef twice(x):\n    return 2 * x\n"
    )
    run = [sys.executable, "-c", "import loop; print(loop.twice(21))"]
    keys = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}
    subprocess.run(run, check=True, **keys)
    (index,) = (tmp_path / "cache").rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:5])
    assert subprocess.check_output(run, **keys).strip() == b"42"
    assert len(index.read_bytes()) > 5


@pytest.mark.parametrize("ending", [".txt", ".csv", ".json", ".mat", ".npy"])
def test_too_many_coefficients_are_refused_before_they_are_read(tmp_path, audio_fir, ending):
    path, count = tmp_path / f"f{ending}", 1_200_000
    if ending == ".mat":
        scipy.io.savemat(path, {"h": np.zeros(count)}, do_compression=True)
    elif ending == ".npy":
        np.save(path, np.zeros(count, np.int8))
    else:
        path.write_text({".txt": "0.5\n", ".csv": "0.5,", ".json": "0.5, "}[ending] * count)
    with pytest.raises(maskfit.SpecError, match="has about 1,"):
        maskfit.check(audio_fir.spec, path)


def test_broken_yaml_is_refused_with_its_line(tmp_path):
    (tmp_path / "f.yml").write_text("filters:\n  a:\n\ttype: Conv\n")
    with pytest.raises(maskfit.SpecError, match="line 3, is not valid YAML"):
        maskfit.check({"band": [{"range": [0, 1], "lower": 1}]}, tmp_path / "f.yml")
