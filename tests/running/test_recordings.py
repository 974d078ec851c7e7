"""Whole signals: aligned, padded, of a given length and with gaps. The oracles are NumPy's and SciPy's."""

import tracemalloc

import numpy as np
import pytest
import soundfile
from scipy import ndimage, signal

import maskfit
from maskfit._cli.main import run

MODES = {
    "zeros": {"mode": "constant"},
    "edge": {"mode": "edge"},
    "reflect": {"mode": "reflect"},
    "antireflect": {"mode": "reflect", "reflect_type": "odd"},
    "wrap": {"mode": "wrap"},
}
FAR = 3000  # samples of padding, in which every filter here settles
FIGURES = {"ripple_db": 0.1, "attenuation_db": 60, "fs": 250}


def noise(*shape):
    return np.random.default_rng(1).standard_normal(shape)


@pytest.fixture(scope="module")
def linear():
    return maskfit.lowpass(30, 40, phase="linear", odd_length=True, **FIGURES)


@pytest.fixture(scope="module")
def recursive():
    return maskfit.lowpass(30, 40, kind="iir", **FIGURES)


@pytest.fixture(scope="module")
def changer():
    return maskfit.resampler(300, 200, 60, ripple_db=0.01, attenuation_db=80)


@pytest.mark.parametrize("count", [1, 2, 7, 500])
@pytest.mark.parametrize("pad", MODES)
def test_each_padding_is_numpys_however_short_the_signal(linear, recursive, pad, count):
    x = 3 + noise(count)
    padded = np.pad(x, FAR, **MODES[pad])
    centred = np.convolve(padded, linear.taps, "same")[FAR:]
    assert linear.filter(x, align=True, pad=pad) == pytest.approx(centred[:count], abs=1e-9)
    assert linear.filter(x, align=True, pad=pad, length=count + 90) == pytest.approx(centred[: count + 90], abs=1e-9)
    assert recursive.filter(x, pad=pad) == pytest.approx(signal.sosfilt(recursive.sos, padded)[FAR:-FAR], abs=1e-9)


def test_with_no_options_it_gives_the_bits_of_a_stream(linear, recursive, changer):
    for design in linear, recursive, changer:
        for x in noise(3, 5000), noise(100).astype(np.float32), np.empty((2, 0)):
            whole, streamed = design.filter(x), design.stream()(x)
            assert whole.dtype == streamed.dtype
            assert np.array_equal(whole, streamed)


def test_a_stream_starts_in_the_steady_state(linear, recursive, changer):
    x = 7 + noise(600)
    for design in linear, recursive, changer:
        stream = design.stream(pad="edge")
        joined = np.concatenate([stream(x[:0]), stream(x[:1]), stream(x[1:])])
        assert joined == pytest.approx(design.filter(x, pad="edge"), abs=1e-10)
    assert np.ptp(recursive.stream(pad="edge")(np.full(99, 7.0))) < 1e-12


@pytest.mark.filterwarnings("ignore:the delay is no whole")
def test_a_rate_changer_keeps_its_time_across_a_gap(changer):
    x = np.arange(900) / 300
    x[400:451] = np.nan
    y = changer.filter(x, align=True, nan_policy="omit")
    times = np.arange(600) / 200
    assert np.array_equal(np.isnan(y), (times * 300 >= 400) & (times * 300 < 451))
    assert np.nanmax(np.abs(y / changer.magnitude(0) - times)) < 1.1 / 1200  # half a step of the common rate


def test_each_run_between_gaps_is_filtered_by_itself(linear):
    x = noise(2, 400)
    x[0, [0, 100, 102]] = np.nan, np.inf, np.nan
    y = linear.filter(x, align=True, nan_policy="omit")
    assert np.array_equal(np.isnan(y), ~np.isfinite(x))
    for row, part in (0, slice(1, 100)), (0, slice(101, 102)), (0, slice(103, 400)), (1, slice(0, 400)):
        alone = np.convolve(np.pad(x[row, part], FAR, **MODES["antireflect"]), linear.taps, "same")[FAR:-FAR]
        assert y[row, part] == pytest.approx(alone, abs=1e-9)


def test_integers_saturate_in_their_padding(linear):
    rounded = linear.quantize(16)
    x = np.linspace(32000, -32000, 50).astype(np.int16)
    padded = np.pad(x.astype(int), 200, **MODES["antireflect"]).clip(-32768, 32767)
    y = rounded.filter(x, align=True)
    assert y.dtype == np.int16
    assert np.abs(y - np.convolve(padded, rounded.taps, "same")[200:-200]).max() <= 1


def test_two_sides_lose_the_same_delay():
    f = [100, 1000, 10000]
    both = maskfit.equalize(left=(f, [80, 84, 79]), right=(f, [81, 82, 80]), fs=48000, taps=255, phase="linear")
    x = noise(300, 2)
    y = both.filter(x, align=True, pad="wrap")
    for side, taps in enumerate(both.taps):
        assert y[:, side] == pytest.approx(ndimage.convolve1d(x[:, side], taps, mode="wrap"))


@pytest.mark.parametrize("pad", MODES)
def test_an_image_is_padded_on_both_axes(pad):
    design = maskfit.lowpass(0.3, 0.7, kind="fir2d", taps=7)
    x = noise(2, 20)
    expected = signal.convolve2d(np.pad(x, 3, **MODES[pad]), design.taps, "valid")
    assert design.filter(x, pad=pad) == pytest.approx(expected)


class Labelled:
    """What maskfit sees of an xarray object."""

    dims = ("trial", "time", "channel")

    def __array__(self, dtype=None, copy=None):
        return noise(2, 50, 9)


def test_labels_tell_the_axis_unless_it_is_given(recursive):
    import pandas as pd

    x = noise(100, 32)
    down, across = (signal.sosfilt(recursive.sos, x, axis) for axis in (0, 1))
    assert recursive.filter(pd.DataFrame(x)) == pytest.approx(down)
    assert recursive.filter(pd.DataFrame(x).convert_dtypes()) == pytest.approx(down)
    assert recursive.stream()(pd.DataFrame(x)) == pytest.approx(down)
    assert recursive.filter(pd.DataFrame(x), axis=-1) == pytest.approx(across)
    assert recursive.filter(Labelled()) == pytest.approx(signal.sosfilt(recursive.sos, noise(2, 50, 9), 1))


@pytest.mark.parametrize(
    ("keys", "field"),
    [
        ({"length": 10**11}, "length"),
        ({"length": -1}, "length"),
        ({"length": 2.5}, "length"),
        ({"pad": "mirror"}, "pad"),
        ({"pad": np.zeros(3)}, "pad"),
        ({"align": "yes"}, "align"),
        ({"nan_policy": "propagate"}, "nan_policy"),
        ({"x": [[1, 2], [3]]}, "x"),
        ({"x": [1, np.nan]}, "x"),
    ],
)
def test_bad_input_is_refused_by_name(linear, keys, field):
    with pytest.raises(maskfit.SpecError) as caught:
        linear.filter(**{"x": np.ones(9), **keys})
    assert caught.value.field == (field,)


def test_a_stream_cannot_reflect(linear):
    with pytest.raises(maskfit.SpecError, match="use 'edge'"):
        linear.stream(pad="reflect")


def test_padding_that_is_far_longer_than_the_signal_is_not_held():
    slow = maskfit.check({"band": [{"range": [0, 1e-7], "lower": 0.1}]}, [[1e-5, 0, 0, 1, 1e-5 - 1, 0]])
    tracemalloc.start()
    y = slow.filter(np.ones((4, 100)), pad="edge")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert y == pytest.approx(1)
    assert peak < 50e6  # the padding has 134 MB


@pytest.mark.parametrize("pad", MODES)
def test_apply_pads_a_long_file_as_numpy_does(linear, tmp_path, pad):
    x = 0.1 * noise(150_000, 2)
    soundfile.write(tmp_path / "in.wav", x, 250, "DOUBLE")
    linear.save(tmp_path / "f.json")
    files = [str(tmp_path / name) for name in ("f.json", "in.wav", "out.wav")]
    chosen = [] if pad == "zeros" else ["--pad", pad]
    assert run(["apply", *files, "--align", "--length", "150100", *chosen]) == 0
    padded = np.pad(x, ((FAR, FAR), (0, 0)), **MODES[pad])
    expected = ndimage.convolve1d(padded, linear.taps, axis=0)[FAR : FAR + 150_100]
    assert np.abs(soundfile.read(files[2])[0] - expected).max() < 1e-12


def test_apply_keeps_or_refuses_the_gaps_in_audio(linear, tmp_path, capsys):
    x = np.full(500, 0.25)
    x[200:210] = np.nan
    soundfile.write(tmp_path / "in.wav", x, 250, "FLOAT")
    linear.save(tmp_path / "f.json")
    files = [str(tmp_path / name) for name in ("f.json", "in.wav", "out.wav")]
    assert run(["apply", *files, "--nan-policy", "omit", "--pad", "edge"]) == 0
    assert soundfile.read(files[2])[0] == pytest.approx(x * linear.taps.sum(), nan_ok=True)
    assert run(["apply", *files, "--nan-policy", "raise"]) == 2
    assert "sample 200 " in capsys.readouterr().err
