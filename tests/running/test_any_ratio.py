"""Rate changes at any ratio, against tones that are worked out at each output's time."""

import math

import numpy as np
import pytest
import soundfile

import maskfit

KEYS = {"ripple_db": 0.1, "attenuation_db": 70}


def tone(frequency, count, fs, delay=0.0):
    return np.exp(2j * np.pi * frequency * (np.arange(count) / fs - delay))


def middle(signal):
    return signal[len(signal) // 4 : -len(signal) // 4]


def gain_and_rest(output, ideal):
    gain = np.vdot(middle(ideal), middle(output)) / len(middle(ideal))
    return gain, np.sqrt(np.mean(np.abs(middle(output - gain * ideal)) ** 2))


def strongest_line(signal):
    window = np.kaiser(len(signal), 12)
    return np.abs(np.fft.fft(signal * window, 16 * len(signal))).max() / window.sum()


@pytest.fixture(scope="module")
def drifting():
    return maskfit.resampler(48000, 48000, 18000, farrow=True, **KEYS)


@pytest.mark.parametrize("fs_out", [1000 * np.pi, 1000 / np.pi, 100 / np.e, 1000 / np.sqrt(2.01)])
@pytest.mark.parametrize("phase", ["linear", "minimum"])
def test_every_tone_keeps_to_the_reported_figures(fs_out, phase):
    lowest = min(1000, fs_out)
    design = maskfit.resampler(1000, fs_out, 0.4 * lowest, phase=phase, **KEYS)
    assert (design.holds, design.stages[-1].kind, design.stages[-1].taps) == (True, "farrow", None)
    images = 10 ** (design.to_dict()["images_db"] / 20)
    count = int(2000 * 1000 / lowest)
    for frequency in np.linspace(0, 0.4 * lowest, 9):
        output = design.filter(tone(frequency, count, 1000))
        assert len(output) == math.ceil(count * fs_out / 1000 - 1e-9)
        gain, rest = gain_and_rest(output, tone(frequency, len(output), fs_out))
        assert abs(20 * np.log10(abs(gain))) <= 0.05
        assert rest <= images <= 10 ** (-67 / 20)
        assert gain == pytest.approx(design.response([frequency])[0], abs=images)
    for frequency in np.linspace(0.6 * lowest, 500, 23) if 0.6 * lowest < 500 else ():
        assert strongest_line(middle(design.filter(tone(frequency, count, 1000)))) <= 10 ** (-70 / 20)


def test_a_stream_joins_to_the_whole():
    design = maskfit.resampler(1000, 100 / np.e, 10, **KEYS)
    x = np.random.default_rng(0).normal(size=(2, 3000))
    run = design.stream()
    blocks = [run(part) for part in np.split(x, [0, 1, 2, 2, 30, 31, 1000, 1001, 1002], axis=1)]
    assert np.hstack(blocks) == pytest.approx(design.filter(x), abs=1e-12)


def test_a_stream_follows_a_drifting_clock_with_no_click(drifting):
    run = drifting.stream()
    x = tone(5000, 20_000, 48000)
    outputs, steps = [], []
    for number, block in enumerate(np.split(x, 100)):
        run.ratio = 1 + 0.002 * np.sin(number / 3)
        outputs.append(run(block))
        steps += [1 / run.ratio] * len(outputs[-1])
    times = np.cumsum([0, *steps[:-1]]) / 48000 - drifting.to_dict()["delay"]
    ideal = drifting.magnitude([5000]) * np.exp(2j * np.pi * 5000 * times)
    assert np.abs(np.concatenate(outputs) - ideal)[200:].max() <= 10 ** (-67 / 20)
    for ratio in 2, 0, np.nan, "1":
        with pytest.raises(maskfit.SpecError, match="ratio"):
            run.ratio = ratio


def test_it_is_saved_opened_checked_and_written_stage_by_stage(drifting, tmp_path):
    drifting.save(tmp_path / "d.json")
    again = maskfit.load(tmp_path / "d.json")
    x = np.random.default_rng(0).normal(size=300)
    assert (str(again), again.filter(x).tolist()) == (str(drifting), drifting.filter(x).tolist())
    assert maskfit.check(drifting.spec, tmp_path / "d.json").holds
    drifting.save(tmp_path / "s.txt")
    assert np.array_equal(np.loadtxt(tmp_path / "s-2.txt"), drifting.farrow)
    drifting.plot(tmp_path / "d.png")
    with pytest.raises(maskfit.SpecError, match="floating point"):
        drifting.quantize(16)


def test_a_worse_farrow_stage_breaks_the_mask(drifting, tmp_path):
    drifting.save(tmp_path / "d.json")
    text = (tmp_path / "d.json").read_text()
    first = repr(float(drifting.farrow[1, 0]))
    (tmp_path / "d.json").write_text(text.replace(first, repr(float(first) + 0.01), 1))
    assert not maskfit.check(drifting.spec, tmp_path / "d.json").holds


def test_a_ratio_that_splits_keeps_its_chain_and_is_offered_the_other():
    design = maskfit.resampler(1009, 1013, 400, **KEYS)
    assert design.farrow is None
    assert "ends in a Farrow stage" in str(design)
    cheaper = maskfit.resampler(1009, 1013, 400, farrow=True, **KEYS)
    assert 4 * cheaper.to_dict()["coefficients"] < design.to_dict()["coefficients"]


@pytest.mark.parametrize(("fs_in", "fs_out"), [(600.614990234375, 200), (44100, 48000), (1000, 50)])
def test_resample_is_in_place_flat_and_clean(fs_in, fs_out):
    lowest = min(fs_in, fs_out)
    count = int(2000 * fs_in / lowest)
    output = maskfit.resample(tone(0.44 * lowest, count, fs_in), fs_in, fs_out)
    gain, rest = gain_and_rest(output, tone(0.44 * lowest, len(output), fs_out))
    assert len(output) == math.ceil(count * fs_out / fs_in - 1e-9)
    assert (abs(20 * np.log10(abs(gain))) <= 0.005, abs(np.angle(gain)) < 1e-6, rest < 1.42e-6) == (True, True, True)
    if fs_out < fs_in:
        assert np.abs(middle(maskfit.resample(tone(0.501 * fs_out, count, fs_in), fs_in, fs_out))).max() <= 1e-6
    line = maskfit.resample(100 + np.arange(30) / fs_in, fs_in, fs_out, length=20)
    assert line == pytest.approx(100 + np.arange(20) / fs_out, abs=1e-5)


def test_resample_keeps_gaps_in_place_and_equal_rates_as_they_are():
    x = np.arange(900.0)
    x[300:450] = np.nan
    output = maskfit.resample(x, 600.614990234375, 200, nan_policy="omit")
    times = np.arange(len(output)) * 600.614990234375 / 200
    assert output == pytest.approx(np.where((times >= 300) & (times < 450), np.nan, times), abs=1e-3, nan_ok=True)
    assert maskfit.resample([1.0, 5.0, 2.0], 100, 100).tolist() == [1, 5, 2]


@pytest.mark.parametrize(
    "keys", [{"bandwidth": 1}, {"fs_out": -1}, {"fs_in": "fast"}, {"attenuation_db": -3}, {"length": 10**11}]
)
def test_bad_input_is_blamed(keys):
    with pytest.raises(maskfit.SpecError) as refusal:
        maskfit.resample(np.ones(9), **{"fs_in": 44100, "fs_out": 48000} | keys)
    assert refusal.value.field == tuple(keys)


def test_the_command_converts_audio_and_tables(cli, tmp_path):
    soundfile.write(tmp_path / "in.wav", 0.5 * tone(1000, 4410, 44100).real, 44100, "DOUBLE")
    assert cli("resample in.wav out.wav --to 48k")[0] == 0
    output, rate = soundfile.read(tmp_path / "out.wav")
    assert (rate, len(output)) == (48000, 4800)
    assert middle(output) == pytest.approx(middle(0.5 * tone(1000, 4800, 48000).real), abs=3e-4)
    time = 5 + np.arange(1000) / 1000
    np.savetxt(tmp_path / "in.csv", np.column_stack((time, 2 * time)), "%.6f", ",", header="time,x", comments="")
    assert cli("resample in.csv out.csv --to 50")[0] == 0
    table = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    assert table["time"] == pytest.approx(5 + np.arange(50) / 50)
    assert table["x"] == pytest.approx(2 * table["time"], abs=1e-4)


@pytest.mark.parametrize(("fs_in", "fs_out", "passband"), [(100, 10, 4), (10, 40, 3), (441, 480, 150), (90, 30, 11)])
def test_aligning_a_chain_leaves_no_part_of_a_sample(fs_in, fs_out, passband):
    design = maskfit.resampler(fs_in, fs_out, passband, **KEYS)
    output = design.filter(tone(passband, 20_000, fs_in), align=True)
    gain, _ = gain_and_rest(output, tone(passband, len(output), fs_out))
    assert gain == pytest.approx(design.magnitude([passband])[0], abs=1e-6)


def test_resample_takes_a_steep_fall():
    output = maskfit.resample(3 + tone(0.2, 3_000_000, 10_000).real, 10_000, 1.01)
    assert middle(output)[30:-30] == pytest.approx(middle(3 + tone(0.2, 303, 1.01).real)[30:-30], abs=1e-3)


def test_what_a_masked_array_hides_is_a_gap_and_many_channels_are_noticed():
    x = np.ma.masked_greater([1, 1, 9999, 1, 1], 10)
    assert maskfit.resample(x, 100, 100, nan_policy="omit") == pytest.approx([1, 1, np.nan, 1, 1], nan_ok=True)
    with pytest.warns(maskfit.MaskfitWarning, match="looks like its channels"):
        maskfit.resample(np.ones((900, 32)), 100, 100)


def test_a_whole_mask_may_end_in_a_farrow_stage():
    bands = [{"range": [0, 100], "lower_db": -0.1, "upper_db": 0.1}, {"range": [160, 500], "upper_db": -60}]
    design = maskfit.resampler(1000, 333.3337, spec={"fs": 1000, "band": bands}, farrow=True)
    assert strongest_line(middle(design.filter(tone(161, 6000, 1000)))) <= 1e-3
    assert 20 * np.log10(strongest_line(middle(design.filter(tone(99, 6000, 1000))))) == pytest.approx(0, abs=0.1)
    with pytest.raises(maskfit.SpecError, match="reaches the end"):
        maskfit.resampler(
            1000, 333, spec={"fs": 1000, "band": [bands[0], bands[1] | {"range": [160, 400]}]}, farrow=True
        )
