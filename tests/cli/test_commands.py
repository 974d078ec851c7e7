import json
import os

import numpy as np
import pytest
import scipy.signal
import soundfile
from masks import ROOT
from matplotlib.image import imread

LTE20, SPEAKER = ROOT / "examples/lte20.toml", ROOT / "examples/speaker.txt"
LOWPASS = "lowpass --fs 48k --pass 4k --stop 8k --ripple 0.5 --attenuation 50"


def test_design_prints_the_report_and_the_taps(cli):
    code, out, err = cli(["design", LTE20])
    assert (code, err) == (0, "")
    assert out.startswith("optimal: FIR, 88 taps")
    assert len(out.split("taps:")[1].split()) == 88


def test_json_is_one_object_and_matches_the_files(cli):
    code, out, _ = cli(f"{LOWPASS} --json -o h.txt -o h.npy -o h.json")
    result = json.loads(out)
    assert (code, result["status"], result["objective"], result["bound"]) == (0, "optimal", None, None)
    assert np.loadtxt("h.txt").tolist() == np.load("h.npy").tolist() == result["taps"]
    assert cli("check h.json h.txt")[0] == 0
    np.savetxt("h.txt", 1.1 * np.array(result["taps"]))
    code, out, _ = cli("check h.json h.txt")
    assert code == 1
    assert "BROKEN" in out


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("design missing.toml", 2, "cannot read missing.toml"),
        ("lowpass --pass 0.5 --stop 0.4 --ripple 1 --attenuation 40", 2, "order of the edges"),
        ("lowpass --pass 4k --stop 8k --ripple 1 --attenuation 40", 2, "give --fs"),
        (f"{LOWPASS} --frobnicate", 2, "--frobnicate"),
        (f"{LOWPASS} -o h.xyz", 2, "cannot tell a format"),
        (f"{LOWPASS} -o nowhere/h.txt", 2, "no folder"),
        (f"{LOWPASS} --kind iir -o h.coe", 2, "cannot hold an IIR"),
        (f"{LOWPASS} --plot h.bmp", 2, ".png"),
        (f"{LOWPASS} --bits many", 2, "fewest"),
        (f"{LOWPASS} --taps 9", 3, "taps would serve"),
        (f"{LOWPASS} --bits 4 -o h.txt", 4, "bits would serve"),
        (f"{LOWPASS} --time-limit 1e-9", 4, "time limit"),
    ],
)
def test_failures_have_their_exit_codes_and_write_nothing(cli, line, code, words):
    found, out, err = cli(line + " --json")
    assert (found, out) == (code, "")
    assert words in err
    assert not os.listdir()


def test_an_input_is_never_overwritten(cli, tmp_path):
    cli(f"{LOWPASS} -o spec.json")
    before = (tmp_path / "spec.json").read_bytes()
    os.symlink("spec.json", "link.json")
    assert cli("design spec.json -o link.json")[0] == 2
    assert (tmp_path / "spec.json").read_bytes() == before


def test_an_impossible_mask_can_leave_its_certificate(cli, tmp_path):
    assert cli(f"{LOWPASS} --taps 9 --certificate proof.json")[0] == 3
    assert json.loads((tmp_path / "proof.json").read_text())[0]["claim"] == "infeasible"


def test_bits_give_integers(cli):
    result = json.loads(cli(f"{LOWPASS} --phase linear --bits 12 -o h.txt --json")[1])
    assert (
        np.loadtxt("h.txt", int).tolist() == result["integers"] == (np.array(result["taps"]) * result["scale"]).tolist()
    )


@pytest.mark.parametrize(
    "line",
    [
        LOWPASS.split(),
        ["bandstop", "--pass", 0.2, 0.6, "--stop", 0.3, 0.5, "--ripple", 1, "--attenuation", 40, "--kind", "iir"],
        ["array", "--beam", 80, 100, "--transition", 15, "--ripple", 1, "--sidelobes", 30],
        ["equalize", SPEAKER, "--fs", "48k", "--taps", 128, "--range", 300, "16k", "--smooth", "1/3"],
    ],
    ids=["fir", "iir", "array", "equaliser"],
)
def test_every_kind_of_design_plots(cli, line):
    assert cli([*line, "--plot", "plot.png"])[0] == 0
    assert imread("plot.png")[..., :3].std() > 0.05


@pytest.mark.parametrize(("ending", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plots_in_vector_formats_and_in_notebooks(tmp_path, complex_fir, ending, start):
    complex_fir.plot(tmp_path / f"plot.{ending}")
    assert (tmp_path / f"plot.{ending}").read_bytes().startswith(start)
    assert complex_fir._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("kind", ["fir", "iir"])
def test_apply_matches_scipy_across_blocks(cli, kind):
    result = json.loads(cli(f"{LOWPASS} --kind {kind} -o h.json --json")[1])
    soundfile.write("in.wav", np.random.default_rng(0).uniform(-0.4, 0.4, (150_001, 2)), 48000, "PCM_24")
    signal = soundfile.read("in.wav")[0]
    code, said, warned = cli("apply h.json in.wav out.wav")
    assert (code, said.startswith("h.json was taken as "), warned) == (0, True, "")
    wanted = (
        scipy.signal.lfilter(result["taps"], 1, signal, axis=0)
        if kind == "fir"
        else scipy.signal.sosfilt(result["sos"], signal, axis=0)
    )
    assert np.abs(soundfile.read("out.wav")[0] - wanted).max() <= 2**-24 * 1.01
    assert soundfile.info("out.wav").subtype == "PCM_24"


def test_apply_warns_of_clipping_and_of_the_wrong_rate(cli):
    cli(f"{LOWPASS} -o h.json")
    soundfile.write("in.wav", np.full(500, 0.9), 44100, "PCM_16")
    code, _, err = cli("apply h.json in.wav out.wav --gain 6")
    assert code == 0
    assert "were clipped" in err
    assert "44100 Hz" in err
    assert soundfile.read("out.wav")[0][-1] > 0.999
    assert cli("apply h.json in.wav in.wav")[0] == 2
