"""Plots show what was asked for, and reports give it in the user's own figures."""

import re

import numpy as np
import pytest
import scipy.signal

import maskfit


def figure_in(design, name):
    """What was asked and what was reached."""
    return re.search(rf"(?m)^\s*{name}\s\s+(.+?)\s\s+(.+)$", str(design)).groups()


def number(text):
    return float(re.search(r"[\d.]+", text)[0])


def level_of(design, frequency):
    return 20 * np.log10(np.abs(scipy.signal.sosfreqz(design.sos, frequency, fs=design.spec.fs)[1]))


def test_a_notch_is_reported_by_its_depth_and_its_width(tmp_path):
    design = maskfit.notch(60, width=2, harmonics=3, fs=48000)
    assert ("-inf" in str(design), "band 1" in str(design), len(str(design).splitlines()) < 16) == (False, False, True)
    assert figure_in(design, "depth at 180 Hz")[0] == "a null"
    frequency = np.linspace(58, 62, 40001)
    asked, reached = figure_in(design, "width at -3 dB")
    assert (asked, number(reached)) == (
        "<= 2 Hz",
        pytest.approx(np.ptp(frequency[level_of(design, frequency) < -3]), 0.01),
    )
    design.save(tmp_path / "notch.json")
    assert str(maskfit.load(tmp_path / "notch.json")) == str(design)


def test_a_broken_notch_lists_its_bands():
    report = str(maskfit.check(maskfit.notch(60, width=2, fs=8000).spec, maskfit.notch(61, width=2, fs=8000)))
    assert re.search(r"60 Hz\s+a null.*BROKEN", report)


def test_a_lowpass_is_reported_by_its_ripple_and_its_attenuation():
    design = maskfit.lowpass(80, 160, ripple_db=0.5, attenuation_db=60, fs=48000, kind="iir")
    ripple, depth = (
        np.ptp(level_of(design, np.linspace(0, 80, 9001))),
        -level_of(design, np.geomspace(160, 24e3, 9001)).max(),
    )
    (asked, reached), (wanted, found) = figure_in(design, "ripple, peak to peak"), figure_in(design, "attenuation")
    assert (asked, wanted) == ("0.5 dB", "60 dB")
    assert (number(reached), number(found)) == pytest.approx((ripple, depth), 0.005)


def test_a_curve_is_reported_and_refused_by_its_tolerance():
    design = maskfit.curve("riaa", fs=96000, tolerance_db=0.05)
    assert figure_in(design, "distance from riaa, 20 Hz to 20 kHz")[0] == "+-0.05 dB"
    main, distance = design.plot().axes[:2]
    assert (main.get_xscale(), max(np.abs(distance.get_ylim())) < 0.06) == ("log", True)
    with pytest.raises(maskfit.InfeasibleError, match="the tolerance"):
        maskfit.curve("itu-468", fs=48000, tolerance_db=0.01, zeros=2, poles=2)


@pytest.mark.parametrize(
    ("make", "edges"),
    [
        (lambda: maskfit.notch(60, width=2, harmonics=3, fs=48000), (60, 120, 180)),
        (lambda: maskfit.notch("19k", width=20, fs=48000), (18.99, 19.01)),
        (lambda: maskfit.highpass(30, 10, ripple_db=0.1, attenuation_db=40, fs=48000, kind="iir"), (10, 30)),
        (
            lambda: maskfit.bandpass((450, 460), (445, 465), ripple_db=1, attenuation_db=40, fs=2400, kind="iir"),
            (445, 450),
        ),
        (lambda: maskfit.lowpass(0.3, 0.4, ripple_db=1, attenuation_db=40), (0.3, 0.4)),
    ],
)
def test_the_edges_lie_apart_in_the_main_panel(make, edges):
    axes = make().plot().axes[0]
    shares = (axes.transScale + axes.transLimits).transform([(edge, 0) for edge in edges])[:, 0]
    assert np.diff([0, *shares, 1]).min() > 0.03
