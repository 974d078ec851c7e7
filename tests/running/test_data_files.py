"""`apply` on tables and arrays. pandas reads what it writes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import maskfit
from maskfit._api.apply import apply_designed
from maskfit._api.conversion import conversion_of
from maskfit._model.filters import Chain, Stage, Taps


@pytest.fixture
def mean(cli):
    """Runs the mean of two samples over a text; gives the exit code, what was written, and what was said."""
    Path("mean.txt").write_text("0.5\n0.5\n")

    def run(text, options=""):
        Path("in.csv").write_text(text)
        code, out, errors = cli(f"apply mean.txt in.csv out.csv {options}")
        return code, None if code else Path("out.csv").read_text(), out + errors

    return run


@pytest.mark.parametrize(
    ("given", "written"),
    [
        ("# lead II\ntime,a,b\n0.00,2,4\n0.01,4,0\n", "# lead II\ntime,a,b\n0.00,1.0,2.0\n0.01,3.0,2.0\n"),
        ("Zeit (ms);U\n0;2,5\n4;0,5\n", "Zeit (ms);U\n0;1,25\n4;1,5\n"),
        ("a\tt\tevent\n2\t0\tgo, now\n4\t1\t\n", "a\tt\tevent\n1.0\t0\tgo, now\n3.0\t1\t\n"),
        (",0,1\n0,2,2\n1,4,0\n", ",0,1\n0,1.0,1.0\n1,3.0,1.0\n"),
        ("0 2\n0.5 4\n1 0\n", "0 1.0\n0.5 3.0\n1 2.0\n"),
        ("# t,x\n0,2\n1,4\n", "# t,x\n0,1.0\n1,3.0\n"),
        ("2\n4\n", "1.0\n3.0\n"),
        (
            "when,x\n2024-05-31 12:00:00,2\n2024-05-31 12:00:01,4\n",
            "when,x\n2024-05-31 12:00:00,1.0\n2024-05-31 12:00:01,3.0\n",
        ),
    ],
)
def test_only_the_samples_change(mean, given, written):
    assert mean(given)[:2] == (0, written)


def test_a_gap_is_named_by_its_line_or_kept(mean):
    text = "t,a,b\n0,2,2\n1,,4\n2,6,NaN\n3,8,2\n"
    code, _, said = mean(text)
    assert (code, "line 3" in said, "--nan-policy omit" in said) == (2, True, True)
    assert mean(text, "--nan-policy omit --pad edge")[1] == "t,a,b\n0,2.0,2.0\n1,,3.0\n2,6.0,\n3,7.0,2.0\n"
    assert mean("x\n2\n\n4\n", "--nan-policy omit --pad edge")[1] == "x\n2.0\nnan\n4.0\n"


def test_rounded_times_give_the_rate_and_a_length_carries_them_on(mean):
    assert "at 256 Hz" in mean("time,x\n" + "".join(f"{n / 256:.3f},1\n" for n in range(700)))[2]
    assert mean("n,t_ms,x\n1,0,2\n2,4,4\n", "--length 3")[1] == "n,t_ms,x\n1,0,1.0\n2,4,3.0\n3,8,2.0\n"


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("t,x\n0,1\n1,1\n2,1\n4,1\n5,1\n", "", "line 5"),
        ("t,x\n0,1\n1,oops\n", "", "line 3"),
        ("t,x\n0,1\n1,1,1\n", "", "line 3"),
        ("t,x\n", "", "no rows"),
        ("t\n0\n1\n", "", "no column of samples"),
        ("", "", "empty"),
        ("1\n2\n", "--fs 0", "--fs"),
        ("1\n2\n", "--length 100000000000", "--length"),
    ],
)
def test_a_bad_table_is_refused(mean, text, options, words):
    code, _, said = mean(text, options)
    assert (code, words in said) == (2, True), said


def test_a_rate_changer_makes_the_times_anew(cli):
    maskfit.resampler(100, 50, 15, ripple_db=0.01, attenuation_db=60).save("half.json")
    times = 7 + np.arange(400) / 100
    pd.DataFrame({"time": times, "x": np.sin(times)}).to_csv("in.csv", index=False)
    assert cli("apply half.json in.csv out.csv --align")[0] == 0
    written = pd.read_csv("out.csv")
    assert written["time"].to_numpy() == pytest.approx(times[::2])
    assert written["x"].to_numpy() == pytest.approx(np.sin(times[::2]), abs=0.006)


def test_an_array_runs_along_its_longer_axis(mean, cli):
    np.save("in.npy", np.array([[2, 4, 0], [0, 2, 2]], np.float32))
    assert cli("apply mean.txt in.npy out.npy")[0] == 0
    assert (np.load("out.npy").tolist(), np.load("out.npy").dtype) == ([[1, 3, 2], [0, 1, 2]], np.float32)
    assert cli("apply mean.txt in.npy out.wav")[0] == 2
    Path("in.npy").write_bytes(Path("in.npy").read_bytes()[:-9])
    assert cli("apply mean.txt in.npy out.npy")[0] == 2


def test_a_filter_in_hertz_needs_the_rate(cli):
    Path("eq.txt").write_text("Filter 1: ON PK Fc 50 Hz Gain -3 dB Q 2\n")
    np.save("in.npy", np.ones(9))
    assert "--fs" in cli("apply eq.txt in.npy out.npy")[2]
    assert cli("apply eq.txt in.npy out.npy --fs 1k")[0] == 0


def test_a_filter_may_be_made_for_the_sources_rate(cli):
    Path("in.csv").write_text("t,x\n0,1\n0.5,2\n")
    apply_designed(lambda rate: Chain((Stage(2, 1, Taps(np.full(2, rate))),), rate), conversion_of("in.csv", "out.csv"))
    assert Path("out.csv").read_text() == "t,x\n0,2.0\n0.25,2.0\n0.5,4.0\n0.75,4.0\n"
