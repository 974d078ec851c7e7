"""A design, a filter for images and two sides have the same members, as far as those make sense."""

import pickle

import numpy as np
import pytest
import scipy.signal
from matplotlib.figure import Figure

import maskfit

F = [100, 1000, 10000]
MEMBERS = [name for name in dir(maskfit.Design) if not name.startswith("_")]
ONLY_IN_ONE_DIMENSION = {"ba", "zpk", "stream", "group_delay", "step_response"}


@pytest.fixture(scope="module", params=[{"taps": 64}, {"peq": 2}], ids=["taps", "parametric"])
def both(request):
    return maskfit.equalize(left=(F, [80, 84, 79]), right=(F, [81, 82, 80]), fs=48000, **request.param)


@pytest.fixture(scope="module")
def plane():
    bands = [{"range": [0, 0.3], "gain": 1, "minimize": "ripple"}, {"range": [0.7, 2], "minimize": "peak"}]
    return maskfit.design({"kind": "fir2d", "taps": 5, "band": bands})


def by_scipy(side, x):
    return scipy.signal.lfilter(side.taps, 1, x) if side.sos is None else scipy.signal.sosfilt(side.sos, x)


def test_two_sides_have_every_member_of_a_design(both):
    assert [name for name in MEMBERS if not hasattr(both, name)] == []
    assert both.objective == max(both.left.objective, both.right.objective)
    assert both.checks == both.left.checks + both.right.checks
    assert [residual.name for residual in both.residuals] == [both.left.residuals[0].name, both.right.residuals[0].name]
    left, right = both.taps or both.sos
    assert np.array_equal(left, both.left.taps if both.sos is None else both.left.sos)
    assert np.array_equal(right, both.right.taps if both.sos is None else both.right.sos)
    assert pickle.loads(pickle.dumps(both)).to_dict() == both.to_dict()


def test_two_sides_stream_each_through_its_own_filter(both):
    x = np.random.default_rng(1).standard_normal((300, 2))
    expected = np.column_stack([by_scipy(both.left, x[:, 0]), by_scipy(both.right, x[:, 1])])
    run = both.stream()
    assert isinstance(run, maskfit.Stream)
    assert np.vstack([run(x[:7]), run(x[7:7]), run(x[7:])]) == pytest.approx(expected)
    with pytest.raises(maskfit.SpecError, match="two columns"):
        run(x.T)
    run.reset()
    assert run(x) == pytest.approx(expected)
    assert both.filter(x.T, axis=1) == pytest.approx(expected.T)


def test_the_responses_of_two_sides_have_a_column_each(both):
    impulses = np.column_stack([by_scipy(side, np.eye(1, 4096)[0]) for side in (both.left, both.right)])
    expected = np.exp(-2j * np.pi * np.outer(F, np.arange(4096)) / 48000) @ impulses
    assert both.response(F) == pytest.approx(expected, abs=1e-3)
    assert both.magnitude(F) == pytest.approx(np.abs(expected), abs=1e-3)
    assert both.impulse_response(50) == pytest.approx(impulses[:50])
    assert both.step_response(50) == pytest.approx(impulses[:50].cumsum(axis=0))
    assert both.group_delay(F)[:, 1] == pytest.approx(both.right.group_delay(F))
    axes = Figure().subplots()
    both.plot(ax=axes)
    assert [line.get_label().split(",")[0] for line in axes.lines] == ["left", "right"]


def test_a_filter_for_images_lacks_only_what_makes_no_sense_there(plane):
    assert isinstance(plane, maskfit.Design)
    assert {name for name in MEMBERS if not hasattr(plane, name)} == ONLY_IN_ONE_DIMENSION
    assert np.array_equal(plane.impulse_response(), plane.taps)
    with pytest.raises(maskfit.SpecError, match="two dimensions"):
        plane.stream()


def test_polynomials_that_are_unstable_come_with_a_warning():
    design = maskfit.bandpass([0.5, 4], [0.2, 6], ripple_db=1, attenuation_db=40, fs=1000, kind="iir")
    with pytest.warns(maskfit.MaskfitWarning, match="unstable, .* although its sections are not") as caught:
        b, a = design.ba
    assert caught[0].filename == __file__
    with np.errstate(all="ignore"):
        assert not np.abs(scipy.signal.lfilter(b, a, np.eye(1, 20000)[0])).max() < 1e3
    assert np.abs(scipy.signal.sosfilt(design.sos, np.eye(1, 20000)[0])).max() < 1


@pytest.mark.filterwarnings("error")
def test_polynomials_that_are_stable_come_without_one(audio_iir, audio_fir):
    assert np.abs(np.roots(audio_iir.ba[1])).max() < 1
    assert audio_fir.ba[1].tolist() == [1]


@pytest.mark.parametrize("method", ["quantize", "hardware"])
def test_rounding_keeps_to_a_time_limit(lte20, method):
    with pytest.raises(maskfit.SolverError, match="time limit"):
        getattr(lte20, method)("fewest", time_limit=1e-6)
    with pytest.raises(maskfit.SpecError, match="positive number of seconds") as refusal:
        getattr(lte20, method)(12, time_limit=-1)
    assert refusal.value.field == ("time_limit",)
