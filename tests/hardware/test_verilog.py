"""From a command to a simulated module."""

import json
import re

import numpy as np
import pytest
import scipy.signal
from oracles.simulating import AT_RANDOM, cells, lint, name_in, own_bench, simulate, simulate_vhdl

import maskfit

LOWPASS = "lowpass --fs 48k --pass 6k --stop 9k --ripple 0.2 --attenuation 55"
JOBS = {
    "folded": f"{LOWPASS} --phase linear --bits 16",
    "shared": f"{LOWPASS} --phase linear --clocks 8 --data-bits 12",
    "tables": "lowpass --pass 0.1 --stop 0.14 --ripple 0.2 --attenuation 55 --clocks 200",
    "notch": "notch --fs 48k --at 60 --width 2 --harmonics 3 --clocks 16",
    "shifts": "lowpass --pass 0.2 --stop 0.6 --ripple 0.5 --attenuation 30 --phase linear --multiplierless",
    "cic": "resampler --from 1.2M --to 48k --cic 5,4 --pass 12k --ripple 0.2 --attenuation 50",
    "interpolator": "resampler --from 48k --to 192k --pass 18k --ripple 0.1 --attenuation 60 --data-bits 32 --bits 32",
    "i-and-q": "resampler --from 960k --to 48k --pass 15k --ripple 0.2 --attenuation 60 --channels 2 --data-bits 12 "
    "--out-bits 18 --byte-lanes",
    "early": "resampler --from 90k --to 20k --pass 5k --ripple 0.5 --attenuation 40 --factors 3,2/3",
    "shaper": "pulse --samples 4 --rolloff 0.35 --taps 33 --up 4 --channels 2 --clocks 2",
    "reloaded": f"{LOWPASS} --phase linear --reload --down 2 --clocks 10 --bits 14 --byte-lanes",
}


def written(cli, line):
    code, out, errors = cli(f"{line} --name core -o core.v -o core.vhd -o core.json --json")
    assert code == 0, errors
    return json.loads(out)


@pytest.mark.parametrize("job", JOBS)
def test_a_command_gives_a_module_that_passes_its_bench_and_every_tool(tools, cli, tmp_path, job):
    report, path = written(cli, JOBS[job]), tmp_path / "core.v"
    for each in (path, path.with_suffix(".vhd")):
        code, said = own_bench(each)
        assert code == 0 and "PASS" in said and "warning" not in said
    assert lint(path) == ""
    assert cells(path)[0].get("$mul", 0) == report["dsp_blocks"]
    top = 1 << report["data_bits"] - 1
    signal = np.random.default_rng(1).choice([-top, top - 1], (report["channels"], 499))
    expected = maskfit.load(tmp_path / "core.json").filter(signal)
    assert np.array_equal(simulate(path, signal, AT_RANDOM, AT_RANDOM, reset_at=300).output, expected)
    assert np.array_equal(simulate_vhdl(path.with_suffix(".vhd"), signal), expected)


@pytest.mark.parametrize("file", ["core.v", "core.vhd"])
@pytest.mark.parametrize(
    ("job", "before", "after"),
    [
        ("folded", r"x3 <= (0|\(others => '0'\));", ""),
        ("folded", r"spare <= \w+;", "spare <= result;"),
        ("folded", r"fits(?= \?| else)", "run"),
        ("folded", r"x0 <= incoming", "x0 <= -incoming"),
        ("folded", r"result_valid (&& !|and not )rst", "result_valid"),
        ("reloaded", r"set_in_use <= complete_set;", "set_in_use <= set_in_use;"),
    ],
    ids=["reset", "stall", "saturation", "sign", "valid in a reset", "reload"],
)
def test_the_bench_finds_a_fault(tools, cli, tmp_path, file, job, before, after):
    written(cli, JOBS[job])
    text, count = re.subn(before, after, (path := tmp_path / file).read_text())
    path.write_text(text)
    code, said = own_bench(path)
    assert count and code and "FAIL" in said


def test_a_notch_that_rings_for_long_has_a_short_bench(cli, tmp_path):
    written(cli, JOBS["notch"])
    assert int(re.search(r"OUTPUTS = (\d+)", (tmp_path / "core_tb.v").read_text())[1]) <= 4096


def test_the_safe_input_is_the_most_that_cannot_saturate(audio_fir):
    core = audio_fir.hardware(14)
    worst, safe = np.sign(core.taps[::-1]), core.to_dict()["safe_input"] * 32768
    for peak, fits in ((int(safe), True), (int(safe) + 3, False)):
        signal = (worst * peak).astype(int)
        assert (abs(core.filter(signal) - np.convolve(core.taps, signal)[: len(signal)]).max() <= 0.5) == fits


def test_multipliers_are_folded_skipped_and_shared():
    half_band = maskfit.design(
        {"taps": 47, "phase": "linear", "nyquist": 2, "band": [{"range": [0.6, 1], "upper": 1e-3}]}
    )
    counts = [half_band.hardware(18, clocks=clocks).to_dict()["multipliers"] for clocks in (1, 2, 5, 12, 1000)]
    assert counts == [12, 6, 3, 1, 1]


@pytest.mark.parametrize("options", [{}, {"clocks": 4}, {"multiplierless": True}])
def test_the_longest_path_does_not_grow_with_the_length(tools, tmp_path, options):
    lengths = []
    for count in (31, 201):
        taps = np.rint(scipy.signal.firwin(count, 0.3) * 2**14) / 2**14
        band = {"range": [0, 0.1], "lower": 0.9, "upper": 1.1}  # a delay spares the search for adders
        maskfit.check({"delay": 9, "band": [band]}, taps).hardware(15, scale=2**14, **options).save(
            tmp_path / "core.v", name="core"
        )
        lengths.append(cells(tmp_path / "core.v")[1])
    assert lengths[1] <= lengths[0]


def test_a_decimating_cic_is_pruned(cli, tmp_path):
    """Whole registers would all have 16 + 5 x 6 bits."""
    written(cli, "resampler --from 12.288M --to 48k --cic 64,5 --pass 18k --ripple 0.2 --attenuation 70")
    found = re.findall(r"\[(\d+):0\] [\w, =]*s1_(?:integrator|comb)\d(?: = 0)?;", (tmp_path / "core.v").read_text())
    widths = [int(top) + 1 for top in found]
    assert len(widths) == 10 and widths == sorted(widths, reverse=True)
    assert widths[0] in (46, 47) and widths[-1] <= 22


@pytest.mark.parametrize("name", ["module", "logic", "clk", "x0", "2 */ `define a", "phase\u00e9\nendmodule", "core"])
@pytest.mark.parametrize("ending", [".v", ".vhd"])
def test_names_and_comments_stay_text(tools, audio_fir, tmp_path, name, ending, recwarn):
    name = {"module": "Entity", "logic": "signed"}.get(name, name) if ending == ".vhd" else name
    comment = "endmodule \\\nverilator lint_on\nsynthesis translate_off\n`include */ /* \u00b5"
    audio_fir.save(path := tmp_path / f"a b{ending}", name=name, comment=comment)
    assert (name_in(path) == name) == (name == "core") == (not recwarn.list)
    assert own_bench(path)[0] == 0
    assert ending == ".vhd" or lint(path.rename(tmp_path / "ab.v")) == ""


def test_a_bench_of_the_users_own_is_kept(cli, tmp_path):
    written(cli, JOBS["folded"])
    written(cli, JOBS["shared"])
    (tmp_path / "rx_tb.v").write_text("module mine; endmodule")
    code, _, errors = cli(f"{LOWPASS} -o rx.v")
    assert (code, "rx_tb.v" in errors, (tmp_path / "rx.v").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("array --beam 80 100 --transition 15 --ripple 1 --sidelobes 30", "cannot hold complex taps"),
        (f"{LOWPASS} --data-bits 33", "from 4 to 32"),
        (f"{LOWPASS} --out-bits 3", "--out-bits is 3"),
        (f"{LOWPASS} --kind iir --up 2", "no polyphase branches"),
        (f"{LOWPASS} --kind iir --reload", "--reload is for an FIR filter"),
        (f"{LOWPASS} --multiplierless --reload", "wired for one set of taps"),
        (f"{LOWPASS} --up 4 --down 2 --reload", "share a factor of 2"),
        ("resampler --from 2 --to 1 --pass 0.3 --ripple 1 --attenuation 40 --down 2", "has its own factors"),
        ("farrow --pass 0.5 --attenuation 40 --multiplierless", "multiplies by its fraction"),
        (f"{LOWPASS} --clocks 0", "clocks is 0"),
        (f"{LOWPASS} --scale free", "add --multiplierless"),
        (f"{LOWPASS} --scale many", "give a number"),
        (f"{LOWPASS} --kind iir --multiplierless --scale free", "cannot be free"),
        (f"{LOWPASS} --kind iir --bits 18 --scale 50000", "power of two"),
    ],
)
def test_what_cannot_be_written_is_refused(cli, tmp_path, line, words):
    code, _, errors = cli(f"{line} -o core.v")
    assert (code, words in errors, list(tmp_path.iterdir())) == (2, True, [])


def test_the_word_length_and_a_noise_that_defeats_the_mask_are_told(cli):
    _, out, errors = cli("lowpass --pass 0.2 --stop 0.5 --ripple 0.1 --attenuation 120 -o core.v")
    assert f"coefficients of {out.splitlines()[0].split(', ')[-1]} were chosen" in out
    enough = re.search(r"(\d+) data bits would serve", errors)[1]
    assert cli(f"lowpass --pass 0.2 --stop 0.5 --ripple 0.1 --attenuation 120 --data-bits {enough}")[2] == ""


def test_samples_that_do_not_fit_the_module_are_refused(audio_fir):
    with pytest.raises(maskfit.SpecError, match="have 12 bits"):
        audio_fir.hardware(data_bits=12).filter([2048])


def test_what_reads_only_a_part_of_a_module_says_so(cli, tmp_path):
    written(cli, JOBS["shaper"])
    assert "without its integers and its module's options" in cli("design core.json")[2]
    np.save(tmp_path / "in.npy", np.ones(50))
    for file in ("core.json", "core.v", "core.vhd"):
        assert "without the change of rate" in cli(f"apply {file} in.npy out.npy")[1]
    assert "always zero" in cli(f"{LOWPASS} --up 64")[2]
    any_ratio = "resampler --from 10M --to 1.23457M --pass 400k --ripple 0.2 --attenuation 60"
    assert "simple fraction" in cli(f"{any_ratio} --channels 2 -o any.json")[2]
