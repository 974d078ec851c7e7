"""Each way of running a signal, at the sizes that choose it, beside SciPy."""

import numpy as np
import pytest
import scipy.signal

import maskfit
from maskfit._api.stream import FilterStream
from maskfit._model.filters import Chain, Sections, Stage, Taps

NOISE = np.random.default_rng(0).uniform(-1, 1, (19, 30_011))


def streamed(filter, signal, sizes):
    run, ends = FilterStream(filter, -1), np.cumsum(np.resize(sizes, signal.shape[-1]))
    return np.concatenate([run(block) for block in np.split(signal, ends[ends < signal.shape[-1]], axis=-1)], axis=-1)


@pytest.mark.parametrize("sizes", [[256], [1, 700, 0, 33], [100, 100, 5000]], ids=str)
@pytest.mark.parametrize("turn", [0, 0.3j], ids=["real", "complex"])
def test_a_long_filter_in_short_blocks_has_no_latency(sizes, turn):
    taps = NOISE[0, :9001] * np.exp(turn * np.arange(9001)) / 100
    expected = scipy.signal.fftconvolve(NOISE[:2], taps[None])[:, : NOISE.shape[1]]
    assert np.abs(streamed(Taps(taps), NOISE[:2], sizes) - expected).max() < 1e-13


@pytest.mark.parametrize(("up", "down"), [(1, 2), (1, 7), (1, 65), (4, 1), (17, 1), (3, 2), (160, 147), (147, 320)])
@pytest.mark.parametrize("length", [1, 5, 333, 4001])
def test_a_stage_of_any_shape_is_upfirdn(up, down, length):
    taps, signal = NOISE[0, :length] / length, NOISE[:2, :3001]
    output = streamed(Chain((Stage(up, down, Taps(taps)),), 1.0), signal, [1, 500, 37])
    expected = scipy.signal.upfirdn(taps, np.pad(signal, ((0, 0), (0, down + 1))), up, down)
    assert np.abs(output - expected[:, : -(-3001 * up // down)]).max() < 1e-14


@pytest.mark.parametrize("channels", [1, 2, 3, 8, 9, 19])
@pytest.mark.parametrize("order", [1, 6, 13])
def test_sections_on_any_number_of_channels_are_sosfilt(channels, order):
    sos, signal = scipy.signal.butter(order, 0.2, output="sos"), NOISE[:channels, :2000]
    assert np.abs(streamed(Sections(sos), signal, [1, 900, 37]) - scipy.signal.sosfilt(sos, signal)).max() < 1e-13


@pytest.mark.parametrize(("attenuation_db", "most_error_db"), [(120, -130), (160, -146)])
def test_float32_keeps_the_depth_of_the_mask(attenuation_db, most_error_db):
    """A deep mask is summed in doubles, so that only the rounding of the output is left."""
    chain = maskfit.resampler(3, 2, 0.8, 1, ripple_db=0.01, attenuation_db=attenuation_db, factors=["2/3"])
    signal, (stage,) = NOISE[0].astype(np.float32), chain.stages
    output = chain.filter(signal)
    exact = scipy.signal.upfirdn(stage.taps, signal.astype(float), 2, 3)[: len(output)]
    assert output.dtype == np.float32
    assert 20 * np.log10(np.std(output - exact) / np.std(exact)) < most_error_db
    run = chain.stream()
    assert np.array_equal(np.concatenate([run(block) for block in np.array_split(signal, 71)]), output)
