"""What a module's options do to its cost, its signal, its report and its saved form."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
from oracles.simulating import AT_RANDOM, cells, own_bench, simulate, width_of

import maskfit
from maskfit import Band, Spec

DOWN = {"fs_in": "61.44M", "fs_out": "1.92M", "passband": "700k", "stopband": "960k", "ripple_db": 0.1}


def lowpass(**keys):
    return maskfit.lowpass("6k", "9k", ripple_db=0.2, attenuation_db=55, fs="48k", **keys)


def noise_dbfs(found, exact):
    return 10 * np.log10(np.mean(np.abs(found - exact) ** 2))


@pytest.fixture(scope="module")
def one_sided():
    bands = [Band(-1, -0.1, upper_db=-40), Band(0.1, 0.4, lower_db=-0.5, upper_db=0.5), Band(0.6, 1, upper_db=-40)]
    return maskfit.design(Spec(bands, complex=True))


def test_channels_share_the_multipliers_that_the_clock_leaves_idle():
    for design in (lowpass(phase="linear"), lowpass(kind="iir")):
        alone = design.hardware().to_dict()["multipliers"]
        counts = [design.hardware(channels=8, clocks=clocks).to_dict()["multipliers"] for clocks in (1, 8, 200)]
        assert counts == [8 * alone, alone, 1]


def test_an_interpolator_takes_no_more_multipliers_than_its_decimator():
    half_band = maskfit.design(Spec([Band(0.7, 1, upper=1e-3)], taps=31, phase="linear", nyquist=2))
    pulse = maskfit.pulse(4, 0.35, taps=32)
    for design, factor in ((half_band, 2), (pulse, 4)):
        rising, falling = (design.hardware(16, **{way: factor}).to_dict() for way in ("up", "down"))
        pairs = sum(abs(tap).bit_count() > 1 for tap in rising["integers"]) // 2  # a power of two is a shift
        assert rising["multipliers"] == falling["multipliers"] == -(-pairs // factor)


@pytest.mark.parametrize(("up", "down"), [(4, 1), (1, 4), (3, 2), (4, 6)])
def test_up_and_down_run_as_upfirdn_does(up, down, tmp_path):
    core = maskfit.pulse(4, 0.35, taps=33).hardware(up=up, down=down)
    signal = np.random.default_rng(0).integers(-9000, 9000, 301)
    exact = scipy.signal.upfirdn(core.taps, signal, up, down)[: -(-301 * up // down)]
    assert np.array_equal(core.filter(signal), np.floor(exact + 0.5))
    assert np.allclose(core.filter(signal * 1.0), exact)
    run = core.stream()
    assert np.array_equal(np.concatenate([run(signal[:7]), run(signal[7:])]), core.filter(signal))
    with pytest.warns(maskfit.MaskfitWarning, match="holds the taps at one rate"):
        core.save(tmp_path / "taps.c")


def test_more_output_bits_keep_the_gain_of_decimating():
    design = maskfit.resampler(**DOWN, attenuation_db=60, factors=[8, 2, 2])
    signal = np.random.default_rng(0).integers(-1000, 1000, 64000)
    found = {}
    for bits in (12, 18):
        core = design.hardware(data_bits=12, out_bits=bits)
        found[bits] = noise_dbfs(core.filter(signal) / 2 ** (bits - 1), core.filter(signal / 2048))
        assert found[bits] == pytest.approx(core.to_dict()["noise_dbfs"], abs=1)
    assert found[18] < found[12] - 30


def test_words_are_narrowed_only_where_the_mask_leaves_room():
    loose, tight = (maskfit.resampler(**DOWN, attenuation_db=db, factors=[8, 2, 2]).hardware(16) for db in (70, 90))
    assert max(loose.to_dict()["operand_bits"]) <= 18 < tight.to_dict()["operand_bits"][0]
    assert loose.to_dict()["dsp_blocks"] == loose.to_dict()["multipliers"]
    assert tight.to_dict()["guard_bits"] is None


@pytest.mark.parametrize("keys", [{}, {"data_bits": 24}, {"data_bits": 24, "clocks": 30}])
def test_the_stated_blocks_are_those_that_yosys_takes(tools, tmp_path, keys):
    core = maskfit.lowpass(0.2, 0.6, ripple_db=1, attenuation_db=30, kind="iir").hardware(**keys)
    core.save(tmp_path / "core.v", name="core")
    found = cells(tmp_path / "core.v", "synth_ecp5 -run :map_ram")[0]
    assert found["MULT18X18D"] == core.to_dict()["dsp_blocks"]


def test_a_module_gets_the_stages_that_suit_it_unless_they_were_fixed():
    keys = {"ripple_db": 0.1, "attenuation_db": 80}
    cheap = maskfit.resampler("48k", "384k", "18k", **keys)
    fixed = maskfit.resampler("48k", "384k", "18k", factors=[2, 2, 2], **keys)
    assert len(cheap.stages) == len(fixed.hardware(clocks=100).stages) == 3
    core = cheap.hardware(clocks=100)
    assert (len(core.stages), core.to_dict()["multipliers"], core.holds) == (1, 1, True)
    assert any("chosen for a small module" in note for note in core.notes)


def test_complex_taps_take_and_give_i_and_q(tools, tmp_path, one_sided):
    core = one_sided.hardware(clocks=200)
    core.save(path := tmp_path / "core.v", name="core")
    signal = np.random.default_rng(0).integers(-9000, 9000, (2, 100))
    exact = scipy.signal.lfilter(core.taps, 1, signal[0] + 1j * signal[1])
    assert np.abs(core.filter(signal) - [exact.real, exact.imag]).max() <= 0.5
    assert np.array_equal(simulate(path, signal).output, core.filter(signal.T, axis=0).T)
    assert core.to_dict()["multipliers"] == 1
    assert np.array_equal(maskfit.check(core.spec, path).taps, core.taps)
    with pytest.raises(maskfit.SpecError, match="I and Q as two channels"):
        core.filter(signal[0])
    with pytest.raises(maskfit.SpecError, match="count as two"):
        one_sided.hardware(channels=3)


def test_a_farrow_module_delays_each_sample_by_its_fraction(tools, tmp_path):
    maskfit.farrow(0.5, taps=9, degree=4).hardware(16, channels=2, clocks=6).save(tmp_path / "core.json")
    core = maskfit.load(tmp_path / "core.json")
    time = np.arange(300)
    signal = np.rint(12000 * np.array([np.cos(0.9 * time), np.sin(0.9 * time)])).astype(int)
    words = np.random.default_rng(0).integers(-32768, 32768, 300)
    fractions = words / 65536
    for path in (tmp_path / "core.v", tmp_path / "core.vhd"):
        core.save(path, name="core")
        assert own_bench(path)[0] == 0
    found = simulate(tmp_path / "core.v", signal, AT_RANDOM, AT_RANDOM, fractions=words).output
    assert np.array_equal(found, core.filter(signal, fraction=fractions))
    assert np.abs(found[0] - 12000 * np.cos(0.9 * (time - 4 - fractions)))[9:].max() < 12000 * core.objective + 2
    run = core.stream()
    assert np.array_equal(np.hstack([run(signal[:, :5], fractions[:5]), run(signal[:, 5:], fractions[5:])]), found)
    aligned = [core.filter(each, fraction=0.5, align=True, pad="reflect") for each in (signal, signal * 1.0)]
    assert np.abs(aligned[0] - aligned[1]).max() < 1


def test_byte_lanes_pad_each_word_and_a_note_names_them(tmp_path):
    design = maskfit.lowpass(0.2, 0.5, ripple_db=1, attenuation_db=30)
    packed = design.hardware(data_bits=12, out_bits=18, channels=2)
    padded = packed.hardware(data_bits=12, out_bits=18, channels=2, byte_lanes=True)
    for core, widths, notes in ((packed, [24, 36], 1), (padded, [32, 48], 0)):
        core.save(path := tmp_path / "core.v")
        assert [width_of(path, port) for port in ("s_axis_tdata", "m_axis_tdata")] == widths
        assert sum("byte_lanes" in note for note in core.notes) == notes
    assert '"POLARITY ACTIVE_HIGH" *)\n    input  wire rst' in path.read_text()


def test_a_module_in_vhdl_is_read_back(tmp_path):
    core = lowpass().hardware(14)
    core.save(tmp_path / "core.vhd")
    assert np.array_equal(maskfit.check(core.spec, tmp_path / "core.vhd").taps, core.taps)


@pytest.mark.parametrize(
    "keys", [{"channels": 2}, {"out_bits": 20}, {"down": 2}, {"reload": True}, {"byte_lanes": True}]
)
def test_an_option_is_saved_in_a_format_that_an_older_reader_refuses(tmp_path, keys):
    core = maskfit.lowpass(0.2, 0.5, ripple_db=1, attenuation_db=30, gaps="capped").hardware(**keys)
    core.save(tmp_path / "core.json")
    assert json.loads((tmp_path / "core.json").read_text())["format_version"] == 6
    assert maskfit.load(tmp_path / "core.json").to_dict() == core.to_dict()


def test_a_module_of_format_4_keeps_its_bits(tools, tmp_path):
    """The samples were made by the version that saved the design, whose words inside were wider than today's."""
    data = Path(__file__).parents[1] / "data"
    core = maskfit.load(data / "version-4-sections-module.json")
    signal, expected = np.loadtxt(data / "version-4-sections-module.txt", int, unpack=True)
    core.save(path := tmp_path / "core.v", name="core")
    assert np.array_equal(core.filter(signal), expected)
    assert np.array_equal(simulate(path, signal).output, expected)
    assert not np.array_equal(core.hardware(clocks=16).filter(signal), expected)


def test_the_search_for_few_adders_does_not_round_a_filter_to_nothing():
    one_pole = maskfit.check({"band": [{"range": [0.5, 1], "upper_db": -10}]}, [[0.1, 0, 0, 1, -0.9, 0]])
    for rounded in (one_pole.hardware(multiplierless=True), one_pole.quantize("fewest")):
        assert rounded.holds and rounded.filter(np.full(99, 1000))[-1] > 300


def test_no_shift_in_c_is_longer_than_its_word(tmp_path):
    tiny = maskfit.check({"band": [{"range": [0, 1], "upper": 1}]}, [1e-18, 2e-18, 1e-18]).quantize(16)
    with pytest.raises(maskfit.SpecError, match="shift its sums by only 63 bits"):
        tiny.save(tmp_path / "tiny.c")


def test_a_users_own_integers_go_into_the_module_unchanged():
    integers = np.rint(scipy.signal.firwin(63, 0.3) * 2**16)
    mask = {"band": [{"range": [0, 0.2], "lower_db": -0.1, "upper_db": 0.1}, {"range": [0.4, 1], "upper_db": -50}]}
    assert np.array_equal(maskfit.check(mask, integers, scale=2**16).hardware().fixed_point.integers, integers)
