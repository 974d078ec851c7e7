"""A design's complex response, group delay, and impulse and step responses, beside SciPy's."""

import numpy as np
import pytest
import scipy.signal
from matplotlib.figure import Figure

import maskfit

PASSING = {"range": [0, 0.2], "lower": 0.1}


def by_freqz(design, frequency):
    fs = design.spec.fs
    if design.sos is not None:
        return scipy.signal.sosfreqz(design.sos, frequency, fs=fs)[1]
    if design.stages is None:
        return scipy.signal.freqz(design.taps, 1, frequency, fs=fs)[1]
    whole, rate = 1, design.to_dict()["fs_in"]
    for stage in design.stages:
        whole = whole * scipy.signal.freqz(stage.taps / stage.up, 1, frequency, fs=rate * stage.up)[1]
        rate *= stage.up / stage.down
    return whole


def test_the_response_is_scipys_at_any_frequency_and_in_any_shape(design):
    frequency = design.spec.fs * np.r_[np.linspace(-1.3, 1.3, 195), 0, 0.5, -0.5, 1, 0.25]
    response = design.response(frequency.reshape(2, -1))
    assert response.ravel() == pytest.approx(by_freqz(design, frequency), abs=1e-9)
    assert np.abs(response) == pytest.approx(design.magnitude(frequency.reshape(2, -1)), abs=1e-13)
    assert (design.response([]).shape, design.group_delay(1e-3).shape) == ((0,), ())
    assert np.isnan(design.response([np.nan, np.inf])).all()


def test_the_group_delay_is_the_slope_of_the_phase(design):
    frequency, step = design.spec.fs * np.linspace(-0.01, 0.015, 23), 1e-8 * design.spec.fs
    turned = np.angle(by_freqz(design, frequency + step) / by_freqz(design, frequency - step))
    assert design.group_delay(frequency) == pytest.approx(-turned / (4e-8 * np.pi), abs=1e-3)


def test_a_linear_phase_keeps_its_delay_through_its_nulls():
    assert maskfit.check({"band": [PASSING]}, [1, 3, 3, 1], scale=8).group_delay([0.3, 1]).tolist() == [1.5, 1.5]


def test_the_impulse_response_has_settled_and_transforms_to_the_response(design):
    impulse, frequency = design.impulse_response(), design.spec.fs * np.linspace(0, 0.5, 50)
    assert scipy.signal.freqz(impulse, 1, frequency, fs=design.spec.fs)[1] == pytest.approx(
        by_freqz(design, frequency), abs=1e-7
    )
    assert design.step_response()[-1] == pytest.approx(by_freqz(design, np.zeros(1))[0], abs=1e-7)
    assert design.impulse_response(len(impulse) + 9)[: len(impulse)].tolist() == impulse.tolist()
    assert design.step_response(3).tolist() == np.cumsum(impulse[:3]).tolist()
    assert design.impulse_response(0).shape == (0,)


def test_poles_that_lie_together_are_followed_to_their_end():
    smoother = maskfit.check({"band": [PASSING]}, [[1e-4, 0, 0, 1, -1.98, 0.9801]] * 8)
    assert smoother.step_response()[-1] == pytest.approx(1, abs=1e-8)


def test_a_response_that_never_settles_asks_for_its_length():
    integrator = maskfit.check({"band": [PASSING]}, [[1, 0, 0, 1, -1, 0], [1, 0, 0, 1, 0, 0]])
    assert integrator.step_response(4).tolist() == [1, 2, 3, 4]
    with pytest.raises(maskfit.SpecError, match="give n"):
        integrator.impulse_response()
    with pytest.raises(maskfit.SpecError, match="n is -1"):
        integrator.impulse_response(-1)


def test_an_arrays_response_is_its_pattern():
    bands = [{"range": [80, 100], "lower": 0.9, "upper": 1.1}, {"range": [0, 50], "upper": 0.1}]
    array, angles = maskfit.design({"kind": "array", "spacing": 0.4, "band": bands}), np.linspace(0, 180, 19)
    waves = np.exp(2j * np.pi * 0.4 * np.outer(np.cos(np.radians(angles)), np.arange(len(array.taps))))
    assert array.response(angles) == pytest.approx(waves @ array.taps, abs=1e-12)


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_designs_are_laid_over_each_other_on_the_callers_axes(design, designs, scale):
    axes = Figure().add_subplot(xscale=scale)
    assert design.plot(ax=axes) is designs("sections").plot(ax=axes) is axes.figure
    (first, second), (low, high) = axes.lines, axes.get_ylim()
    assert second.get_label().startswith("optimal: IIR")
    assert first.get_color() != second.get_color()
    assert 10 ** (first.get_ydata() / 20) == pytest.approx(np.abs(by_freqz(design, first.get_xdata())), abs=1e-8)
    assert -200 < low < -45 < 0 < high
    with pytest.raises(maskfit.SpecError, match="one Matplotlib Axes"):
        design.plot(ax=[axes])
