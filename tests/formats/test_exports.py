import csv
import json
import shutil
import subprocess

import numpy as np
import pytest
import scipy.io
import scipy.signal
import soundfile
import yaml
from masks import ROOT, coefficients
from oracles import cmsis, compiling, reading

import maskfit
from maskfit._targets.formats.catalogue import FORMATS
from maskfit._targets.formats.names import FORMAT_NAMES

SIGNAL = np.random.default_rng(0).uniform(-0.3, 0.3, 2000)
HOSTILE = {"name": "1 */ =cmd|' /C x'!A0: {a", "comment": "=1+1,@x;+y \\\n*/ #error ??/\nfilters: ]\nscale = 2"}


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def filtered(design, signal=SIGNAL):
    return (
        scipy.signal.lfilter(design.taps, 1, signal) if design.sos is None else scipy.signal.sosfilt(design.sos, signal)
    )


def saved(design, folder, name, /, **keys):
    path = folder / f"out{FORMATS[name].ending}"
    design.save(path, name, **keys)
    return path


def test_the_help_lists_every_format():
    assert tuple(FORMATS) == FORMAT_NAMES


def test_every_format_of_coefficients_has_a_reader_among_the_oracles():
    assert set(FORMATS) - set(reading.READERS) == {"graphiceq", "verilog", "vhdl"}


@pytest.mark.filterwarnings("ignore:.* changes the rate by")
@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("bits", [None, 14])
@pytest.mark.parametrize("which", ["audio_fir", "audio_iir", "complex_fir"])
def test_what_is_written_is_read_back(request, tmp_path, name, bits, which):
    design, entry = request.getfixturevalue(which), FORMATS[name]
    design = design.quantize(bits) if bits else design
    if not entry.holds("sections" if which == "audio_iir" else "taps", which == "complex_fir"):
        with pytest.raises(maskfit.SpecError, match="cannot hold"):
            saved(design, tmp_path, name)
        return
    back = maskfit.check(design.spec, saved(design, tmp_path, name, **HOSTILE))
    assert back.holds
    design = design.hardware() if name in ("verilog", "vhdl") else design
    if entry.precision in ("as designed", "integers"):
        assert (coefficients(back) == coefficients(design)).all()
    assert coefficients(back) == pytest.approx(
        coefficients(design), abs=1e-3 if entry.precision in ("q15", "16 bits") else 1e-6
    )


@pytest.mark.parametrize(
    "text",
    [
        "0.25\n-0.5\n1.5e-1\n",
        "0,25\r\n-0,5\r\n0,15\r\n",
        "taps\n0.25\n-0.5\n0.15\n",
        "n,h\n0,0.25\n1,-0.5\n2,0.15\n",
        "0.25, -0.5,\n0.15\n",
        "0.25;-0.5;0.15",
        "% from MATLAB\nh = [0.25 -0.5 ...\n 0.15];\n",
        "array([ 0.25, -0.5 ,  0.15])",
        "const double h[3] = { 0.25, /* mid */ -0.5, 0.15 };",
        "; a comment\nRadix = 10;\nCoefData = 0.25, -0.5,\n0.15; another\n",
    ],
)
def test_other_tools_lists_are_read(tmp_path, lte20, text):
    (tmp_path / "h.txt").write_text(text)
    assert maskfit.check(lte20.spec, tmp_path / "h.txt").taps.tolist() == [0.25, -0.5, 0.15]


def test_sections_with_an_empty_last_column_are_not_taken_for_taps(tmp_path, lte20):
    (tmp_path / "h.csv").write_text("0.1,0.2,0.1,1,-0.9,\n1,2,1,1,-1.2,\n")
    with pytest.raises(maskfit.SpecError, match=r"line 1: .* only 5 columns"):
        maskfit.check(lte20.spec, tmp_path / "h.csv")


def test_hexadecimal_coe_words_are_signed(tmp_path, lte20):
    (tmp_path / "h.coe").write_text("radix=16;\ncoefdata=4000,E000,0001;")
    assert maskfit.check(lte20.spec, tmp_path / "h.coe", scale=2**15).taps.tolist() == [0.5, -0.25, 2**-15]


@pytest.mark.parametrize("text", ["0.25\nO.5\n0.15\n", "0.25\nnan\n", "1 2 3\n4 5 6\n", "[0.1, 0.2, ..., 0.9]", ""])
def test_a_doubtful_list_is_refused(tmp_path, lte20, text):
    (tmp_path / "h.txt").write_text(text)
    with pytest.raises(maskfit.SpecError):
        maskfit.check(lte20.spec, tmp_path / "h.txt")


@needs("gcc")
def test_gcc_compiles_the_header_whatever_the_comment(tmp_path, audio_fir):
    header = saved(audio_fir, tmp_path, "c", name="2 low*/pass", comment=HOSTILE["comment"])
    assert (compiling.header(header).arrays["taps"] == audio_fir.taps).all()
    assert "filter_2_low_pass_taps[" in header.read_text()


@needs("gcc")
@pytest.mark.parametrize(("name", "tolerance"), [("cmsis-f32", 1e-5), ("cmsis-q15", 2e-3), ("cmsis-q31", 1e-6)])
@pytest.mark.parametrize("which", ["audio_fir", "audio_iir"])
def test_cmsis_filters_as_scipy_does(request, tmp_path, name, tolerance, which):
    design = request.getfixturevalue(which)
    header = compiling.header(saved(design, tmp_path, name))
    assert cmsis.run(header, name, SIGNAL) == pytest.approx(filtered(design), abs=tolerance)


@needs("sox")
@pytest.mark.parametrize("which", ["audio_fir", "audio_iir"])
def test_sox_filters_as_scipy_does(request, tmp_path, which):
    design = request.getfixturevalue(which)
    soundfile.write(tmp_path / "in.wav", SIGNAL, 48000, "FLOAT")
    effect = ["fir" if design.sos is None else "--effects-file", saved(design, tmp_path, "sox", **HOSTILE)]
    subprocess.run(["sox", "in.wav", "result.wav", *effect], cwd=tmp_path, check=True)
    assert soundfile.read(tmp_path / "result.wav")[0] == pytest.approx(filtered(design), abs=1e-6)


@needs("ffmpeg")
def test_ffmpeg_convolves_as_scipy_does(tmp_path, audio_fir):
    soundfile.write(tmp_path / "in.wav", SIGNAL, 48000, "FLOAT")
    usage = subprocess.run(["ffmpeg", "-h", "filter=afir"], capture_output=True, text=True, check=True).stdout
    unscaled = "afir=irnorm=-1" if "irnorm" in usage else "afir=gtype=none"
    soundfile.write(tmp_path / "unit.wav", np.eye(1, 23)[0], 48000, "FLOAT")

    def convolved(impulse):
        command = [
            "ffmpeg",
            "-y",
            "-v",
            "error",
            "-i",
            "in.wav",
            "-i",
            impulse,
            "-lavfi",
            unscaled,
            "-c:a",
            "pcm_f32le",
        ]
        subprocess.run([*command, "result.wav"], cwd=tmp_path, check=True)
        return soundfile.read(tmp_path / "result.wav")[0][:2000]

    own_gain = round(convolved("unit.wav") @ SIGNAL / (SIGNAL @ SIGNAL))  # version 5.1 doubles everything
    assert convolved(saved(audio_fir, tmp_path, "wav")) / own_gain == pytest.approx(filtered(audio_fir), abs=1e-6)


def test_the_signs_and_layouts_are_the_consumers(tmp_path, audio_fir, audio_iir):
    *_, a1, _ = audio_iir.sos[0]
    config = yaml.safe_load(saved(audio_iir, tmp_path, "camilladsp", **HOSTILE).read_text())
    assert config["pipeline"][0]["names"] == list(config["filters"])
    assert config["filters"][HOSTILE["name"] + "_1"]["parameters"]["a1"] == a1
    items = saved(audio_iir, tmp_path, "minidsp").read_text().split(",\n")
    assert (items[0], float(items[4].removeprefix("a1="))) == ("biquad1", pytest.approx(-a1))
    assert len(saved(audio_fir, tmp_path, "intel").read_text().splitlines()) == 1
    assert "e" not in saved(audio_fir, tmp_path, "coe").read_text().split("coefdata=")[1]
    assert saved(audio_fir, tmp_path, "gnuradio").read_text().splitlines()[-1].startswith("taps,")
    assert (scipy.io.loadmat(saved(audio_iir, tmp_path, "mat"))["sos"] == audio_iir.sos).all()
    assert (np.loadtxt(saved(audio_fir, tmp_path, "csv"), delimiter=",") == audio_fir.taps).all()


def test_comments_never_become_spreadsheet_formulas(tmp_path, audio_fir):
    rows = list(csv.reader(saved(audio_fir, tmp_path, "csv", **HOSTILE).read_text().splitlines()))
    assert all(len(row) == 1 and row[0].startswith("#") for row in rows[: -len(audio_fir.taps)])


def as_it_was(now, before):
    """Without the keys that a later version has added."""
    if isinstance(before, dict):
        return {key: as_it_was(now[key], value) for key, value in before.items()}
    return now


@pytest.mark.parametrize("path", sorted((ROOT / "tests/data").glob("version-*.json")), ids=lambda path: path.stem)
def test_designs_of_every_format_version_open_whole(tmp_path, path):
    design, before = maskfit.load(path), json.loads(path.read_text())
    design.save(tmp_path / "again.json")
    after = json.loads((tmp_path / "again.json").read_text())
    assert maskfit.check(path, path).holds
    for key in set(before) - {"format_version", "maskfit_version", "directivity_dbi"}:
        computed_anew = key in ("amplitudes", "phases_deg", "amplitude_spread_db", "root_raised_cosine")
        assert as_it_was(after[key], before[key]) == (pytest.approx(before[key]) if computed_anew else before[key]), key


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    (tmp_path / "new.json").write_text('{"format_version": 99}')
    with pytest.raises(maskfit.SpecError, match="upgrade"):
        maskfit.load(tmp_path / "new.json")
