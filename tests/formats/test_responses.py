import csv

import numpy as np
import pytest
import soundfile
from masks import ROOT

import maskfit

MEASUREMENTS = ROOT.parent / "shared/measurements"
FREQUENCY, LEVEL = [20.0, 500.5, 2217.77, 16000.0], [-3.5, 0.25, 80.125, 1.0]

# All synthetic, in the layouts of the programs named.
TEXTS = {
    "rew": "* Data by REW V5.20\n* Step: 1,5 Hz\n* Freq(Hz) SPL(dB) Phase(degrees)\n"
    "20 -3.5 9\n500.5 0.25 9\n2217.77 80.125 9\n16000 1 9\n",
    "rew commas": "* Freq(Hz), SPL(dB)\n20, -3.5\n500.5, 0.25\n2217.77, 80.125\n16000, 1\n",
    "decimal commas": "Frequenz [Hz];Pegel [dB]\n20;-3,5\n500,5;0,25\n2.217,77;80,125\n16.000;1\n",
    "commas and spaces": "20, -3,5\n500,5, 0,25\n2217,77, 80,125\n16000, 1\n",
    "klippel": '"SPL Horizontal"\n"On-Axis"\t\t"10deg"\n"Frequency [Hz]"\t"SPL [dB]"\t"Frequency [Hz]"\t"SPL [dB]"\n'
    "20\t-3.5\t20\t0\n500.5\t0.25\t500.5\t0\n2,217.77\t80.125\t2,217.77\t0\n16,000\t1\t16,000\t0\n",
    "quoted": 'frequency,raw\n"20","-3.5"\n"500.5","0.25"\n"2,217.77","80.125"\n"16,000.00","1"\n',
    "unquoted thousands": "frequency,raw\n20,-3.5\n500.5,0.25\n2,217.77,80.125\n16,000.00,1\n",
    "arta": "Smoothed frequency response\nNum points = 4\nFreq (Hz)  Magn (dB)  Phase (deg)\n"
    "20 -3.5 0\n500.5 0.25 0\n2217.77 80.125 0\n16000 1 0\n",
    "audacity": "Frequency (Hz)\tLevel (dB)\n0\t-inf\n20\t-3.5\n500.5\t0.25\n2217.77\t80.125\n16000\t1\n",
    "microphone": '"Sens Factor =-1.2dB, SERNO: 7000000"\n20\t-3.5\n500.5\t0.25\n2217.77\t80.125\n16000\t1\n',
    "dayton": "*1000Hz\t-38.5\n\n20\t-3.5\n500.5\t0.25\n2217.77\t80.125\n16000\t1\n",
    "kilohertz": "2024 sweep 3 of 5\nf (kHz),level (dB)\n0.02,-3.5\n0.5005,0.25\n2.21777,80.125\n16,1\nend of data\n",
    "falling, repeated": "16000 1\n2217.77 80.125\n500.5 0.25\n500.5 0.25\n20 \u22123.5 # last\n",
    "columns moved": "index,phase,SPL,frequency\n0,9,-3.5,20\n1,9,0.25,500.5\n2,9,80.125,2217.77\n3,9,1,16000\n",
    "linear": "Hz;Magnitude (linear)\n"
    + "".join(f"{f};{10 ** (x / 20)!r}\n" for f, x in zip(FREQUENCY, LEVEL, strict=True)),
}


def read(tmp_path, text, encoding="utf-8", **keys):
    (tmp_path / "curve.txt").write_bytes(text.encode(encoding))
    return maskfit.read_response(tmp_path / "curve.txt", **keys)


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_every_layout_gives_the_same_curve(tmp_path, name, encoding, end):
    response = read(tmp_path, TEXTS[name].replace("\n", end), encoding)
    assert response.frequency.tolist() == FREQUENCY
    assert response.magnitude_db == pytest.approx(LEVEL, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("20,5,1,25\n30,5,1,5\n40,0,2,0\n", "line 1: the commas could be"),
        ("f,dB\n20,5,1,25\n30,5,1,5\n", "line 2: 4 values"),
        ("1,000\t1\n2,000\t2\n", "line 1: '1,000' could be"),
        ("20 1\n30 x\n40 3\n", "line 2: column 2 holds 'x'"),
        ("20 1\n30 2\n40 3\n50\n", "line 4"),
        ("20 1\n30 nan\n40 3\n", "line 2"),
        ("20 1.5\n30 2,5\n40 3\n", "line 2: column 2 mixes"),
        ("20 1\n30 2\n40 3\n20 5\n30 6\n", "line 4: 20 Hz follows 40 Hz"),
        ("0 20 1\n1 30 2\n2 40 3\n3 50 4\n", "row numbers"),
        ("Freq(Hz),Impedance(ohm)\n20,8\n30,9\n", "no column of levels"),
        ("f,dB\nn/a,1\n30,2\n40,3\n", "line 2: 'n/a,1' lacks"),
        ("f,dB\n,1\n30,2\n40,3\n", "line 2: ',1' lacks"),
        ("f,dB\n20,1\n#DIV/0!,2\n40,3\n", "line 3: column 1 holds '#DIV/0!'"),
        ("f,dB\n20,1\n30,2\n#N/A,3\n", "line 4"),
        ("hello\n", "no rows"),
    ],
)
def test_what_is_ambiguous_or_broken_is_refused(tmp_path, text, words):
    with pytest.raises(maskfit.SpecError, match=words):
        read(tmp_path, text)


def test_columns_are_chosen_by_name(tmp_path):
    text = "frequency,error,raw,target\n20,1,2,3\n30,4,5,6\n"
    assert read(tmp_path, text).magnitude_db.tolist() == [2, 5]
    assert read(tmp_path, text, column="Target").magnitude_db.tolist() == [3, 6]
    assert read(tmp_path, TEXTS["klippel"], column="10deg").magnitude_db.tolist() == [0] * 4
    with pytest.raises(maskfit.SpecError, match="'error'"):
        read(tmp_path, text, column="left")


def test_a_calibration_is_subtracted_in_db_against_log_frequency(tmp_path):
    (tmp_path / "mic.txt").write_text("10 0\n1000 2\n")
    assert read(tmp_path, "100 5\n1000 5\n", calibration=tmp_path / "mic.txt").magnitude_db == pytest.approx([4, 3])


def test_an_impulse_response_has_channels_and_a_window(tmp_path):
    impulse = np.zeros((4000, 2))
    impulse[100], impulse[1100, 1] = 0.5, 0.25
    soundfile.write(tmp_path / "ir.wav", impulse, 48000, "FLOAT")
    echo = maskfit.read_response(tmp_path / "ir.wav", channel=2)
    assert 10 ** (echo.magnitude_db / 20) == pytest.approx(
        np.abs(0.5 + 0.25 * np.exp(2j * np.pi * echo.frequency / 48))
    )
    assert maskfit.read_response(tmp_path / "ir.wav", channel=2, window=0.01).magnitude_db == pytest.approx(
        20 * np.log10(0.5)
    )
    with pytest.raises(maskfit.SpecError, match="give channel, from 1 to 2"):
        maskfit.read_response(tmp_path / "ir.wav")


def test_touchstone_gives_s21(tmp_path):
    (tmp_path / "a.s2p").write_text(
        "! synthetic\n# MHz S MA R 50\n1 0.1 0 0.5 0 0.01 0 0.1 0\n2 0.1 0 0.25 0 0.01 0 0.1 0\n", "utf-16"
    )
    response = maskfit.read_response(tmp_path / "a.s2p")
    assert response.frequency.tolist() == [1e6, 2e6]
    assert 10 ** (response.magnitude_db / 20) == pytest.approx([0.5, 0.25])
    assert maskfit.read_response(tmp_path / "a.s2p", column="S11").magnitude_db == pytest.approx(-20)


@pytest.mark.skipif(not MEASUREMENTS.is_dir(), reason="the real measurements are not part of the project")
def test_real_files_read_as_their_manifest_says():
    rows = list(csv.DictReader((MEASUREMENTS / "MANIFEST.tsv").read_text().splitlines(), delimiter="\t"))
    assert rows
    for row in rows:
        response = maskfit.read_response(MEASUREMENTS / row["file"])
        if row["file"].endswith(".wav"):
            assert response.frequency[-1] == 24000
            continue
        found = len(response.frequency), *response.frequency[[0, -1]], response.magnitude_db[0]
        keys = ("data_rows", "first_freq_hz", "last_freq_hz", "first_level_db")
        assert found == pytest.approx([float(row[key]) for key in keys], abs=1e-5), row["file"]
