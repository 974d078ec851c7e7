"""A chain as a design like any other: rounded, saved, checked, exported, and run."""

import json

import numpy as np
import pytest
import scipy.signal
import soundfile
from oracles import cmsis, compiling
from signals import through

import maskfit
from maskfit._targets.formats.catalogue import FORMATS

SIGNAL = np.random.default_rng(0).uniform(-0.3, 0.3, 3000)
RATES = {"down": (96e3, 8e3), "up": (8e3, 96e3), "rational": (48e3, 14e3)}
needs_gcc = pytest.mark.skipif(not compiling.HAS_GCC, reason="needs gcc")


@pytest.fixture(scope="module")
def chains():
    return {
        name: maskfit.resampler(*rates, 3e3, 4e3, ripple_db=0.5, attenuation_db=55) for name, rates in RATES.items()
    }


@pytest.mark.parametrize("name", RATES)
def test_integers_are_verified_as_a_whole_and_saved(chains, name, tmp_path):
    chains[name].quantize(13).save(tmp_path / "chain.json")
    design = maskfit.load(tmp_path / "chain.json")
    whole, step = np.ones(1), np.prod([stage.up for stage in design.stages])
    for stage, keys in zip(design.stages, design.to_dict()["stages"], strict=True):
        assert np.abs(keys["integers"]).max() <= 4096
        step //= stage.up
        spread = np.kron(np.array(keys["integers"]) / keys["scale"] / stage.up, np.eye(1, step)[0])
        whole, step = np.convolve(whole, spread), step * stage.down
    level = 20 * np.log10(np.abs(np.fft.rfft(whole, 1 << 18)) + 1e-20)
    frequency = np.fft.rfftfreq(1 << 18, 1 / design.spec.fs)
    assert np.abs(level[frequency <= 3e3]).max() <= 0.25
    assert level[frequency >= 4e3].max() <= -55
    with pytest.raises(maskfit.SolverError, match="more bits"):
        chains[name].quantize(4)


def test_check_measures_a_saved_chain_against_any_mask(chains, cli, tmp_path):
    chains["down"].save(tmp_path / "chain.json")
    (tmp_path / "deeper.toml").write_text(
        'fs = "96k"\nband = [{range = [0, 0], lower = 0.5}, {range = ["4k", "48k"], upper_db = -60}]'
    )
    assert cli("check chain.json chain.json --plot chain.png")[0] == 0
    assert cli("check deeper.toml chain.json")[0] == 1
    saved = json.loads((tmp_path / "chain.json").read_text())
    assert saved["format_version"] == 2
    saved["stages"][0]["down"] = 0
    (tmp_path / "chain.json").write_text(json.dumps(saved))
    assert "damaged" in cli("check deeper.toml chain.json")[2]


@pytest.mark.parametrize("name", [name for name, entry in FORMATS.items() if entry.is_split("chain")])
def test_each_stage_gets_a_file(chains, name, tmp_path):
    design, ending = chains["down"], (*FORMATS[name].endings, ".txt")[0]
    design.save(tmp_path / f"chain{ending}", name)
    for number, stage in enumerate(design.stages, 1):
        read = maskfit.check(
            {
                "fs": 96e3 / np.prod([s.down for s in design.stages[: number - 1]]),
                "band": [{"range": [0, 0], "lower": 0.5}],
            },
            tmp_path / f"chain-{number}{ending}",
        )
        assert read.taps == pytest.approx(stage.taps, abs=1e-12)
    with pytest.raises(maskfit.SpecError, match="exists"):
        design.save(tmp_path / f"chain{ending}", name)


@pytest.mark.parametrize("name", RATES)
def test_apply_converts_a_files_rate_block_by_block(chains, cli, name, tmp_path):
    fs_in, fs_out = RATES[name]
    signal = np.random.default_rng(1).uniform(-0.3, 0.3, (150_001, 2))
    soundfile.write(tmp_path / "in.wav", signal, int(fs_in), "DOUBLE")
    chains[name].save(tmp_path / "chain.json")
    assert cli("apply chain.json in.wav out.wav")[0] == 0
    output, rate = soundfile.read(tmp_path / "out.wav")
    assert rate == fs_out
    assert len(output) == pytest.approx(len(signal) * fs_out / fs_in, abs=2)
    assert np.abs(output - through(chains[name], signal)[: len(output)]).max() < 1e-12


@needs_gcc
@pytest.mark.parametrize("name", RATES)
@pytest.mark.parametrize("bits", [None, 16])
def test_the_c_source_runs_the_chain(chains, name, bits, tmp_path):
    design = chains[name].quantize(bits) if bits else chains[name]
    signal = np.rint(SIGNAL * 32768).astype(np.int16) if bits else SIGNAL
    design.save(tmp_path / "chain.h", "c-source")
    output = compiling.run_source(tmp_path / "chain.h", signal, block=7)
    expected = signal.astype(float)
    for stage in design.stages:
        expected = scipy.signal.upfirdn(stage.taps, expected, stage.up, stage.down)
        expected = np.floor(expected + 0.5) if bits else expected
    assert len(output) == pytest.approx(len(signal) * RATES[name][1] / RATES[name][0], abs=2)
    assert output == pytest.approx(expected[: len(output)], abs=1e-12)


@needs_gcc
@pytest.mark.parametrize("name", ["down", "up"])
def test_cmsis_runs_each_table(chains, name, tmp_path):
    chains[name].save(tmp_path / "chain.h", "cmsis-f32")
    output = cmsis.run(compiling.header(tmp_path / "chain.h"), "cmsis-f32", SIGNAL)
    assert output == pytest.approx(through(chains[name], SIGNAL)[: len(output)], abs=1e-5)
    with pytest.raises(maskfit.SpecError, match="c-source"):
        chains["rational"].save(tmp_path / "rational.h", "cmsis-f32")


def test_the_command_prints_stages_for_upfirdn(cli):
    code, out, _ = cli("resampler --from 96k --to x1/4 --pass 8k --ripple 0.1 --attenuation 60 --factors 2,2 --json")
    assert code == 0
    assert [(stage["up"], stage["down"]) for stage in json.loads(out)["stages"]] == [(1, 2), (1, 2)]


@needs_gcc
@pytest.mark.parametrize("bits", [15, 31])
def test_a_half_band_interpolator_runs_in_cmsiss_fractions_with_no_shift(bits, tmp_path):
    design = maskfit.resampler(24e3, 48e3, 8e3, ripple_db=0.1, attenuation_db=60)
    design.save(tmp_path / "chain.h", f"cmsis-q{bits}")
    header = compiling.header(tmp_path / "chain.h")
    (taps,) = header.arrays.values()
    output = cmsis.run(header, f"cmsis-q{bits}", SIGNAL)
    assert (design.stages[0].kind, "SHIFT" in header.text) == ("half-band", False)
    assert output == pytest.approx(scipy.signal.upfirdn(taps[::-1] / 2**bits, SIGNAL, 2)[: len(output)], abs=2e-4)
    level = 20 * np.log10(np.abs(np.fft.rfft(taps / 2**bits / 2, 4800)) + 1e-20)
    assert (np.abs(level[:801]).max() <= 0.05, level[1600:].max() <= -60) == (True, True)


@needs_gcc
def test_a_stage_with_a_tap_over_one_is_exported_with_its_shift(tmp_path):
    bands = [{"range": [0, 8e3], "lower": 1.5, "upper": 1.55}, {"range": [16e3, 24e3], "upper": 0.01}]
    design = maskfit.resampler(24e3, 48e3, spec={"fs": 48e3, "band": bands})
    with pytest.warns(maskfit.MaskfitWarning, match="shift its output left by 1"):
        design.save(tmp_path / "chain.h", "cmsis-q15")
    header = compiling.header(tmp_path / "chain.h")
    assert header.macros["1_SHIFT"] == 1
    assert 1.5 <= header.arrays["1_taps"].sum() / 2**15 <= 1.55  # an interpolator's taps sum to twice its gain
