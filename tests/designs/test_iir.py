import numpy as np
import pytest
import scipy.signal
import scipy.special
from masks import lowpass_bands, verified

import maskfit


def elliptic_peak(order, passband, stopband, ripple):
    """The least stopband peak, from the degree equation in Jacobi's nome."""
    m = (np.tan(np.pi * passband / 2) / np.tan(np.pi * stopband / 2)) ** 2
    nome = np.exp(-np.pi * scipy.special.ellipkm1(m) / scipy.special.ellipk(m)) ** order
    n = np.arange(30)
    discrimination = 4 * np.sqrt(nome) * ((nome ** (n * (n + 1))).sum() / (2 * (nome ** (n * n)).sum() - 1)) ** 2
    return (1 + ripple) / np.sqrt(1 + (((1 + ripple) / (1 - ripple)) ** 2 - 1) / discrimination**2)


@pytest.mark.parametrize("order", range(2, 17))
@pytest.mark.parametrize("edges", [(0.2, 0.22), (0.01, 0.012)])
def test_a_two_band_optimum_is_the_elliptic_filters(order, edges):
    spec = {"kind": "iir", "zeros": order, "poles": order, "band": lowpass_bands(*edges, 0.05, minimize="peak")}
    design, objective = verified(spec)
    best = elliptic_peak(order, *edges, 0.05)
    assert design.bound <= best * (1 + 1e-6) <= objective * (1 + 1e-4) <= best * 1.0012


@pytest.mark.parametrize(("edges", "depth"), [((0.3, 0.4), 60), ((0.01, 0.012), 150), ((0.07, 0.07005), 130)])
def test_the_least_order_is_the_elliptic_filters(edges, depth):
    design = maskfit.lowpass(*edges, ripple_db=0.1, attenuation_db=depth, kind="iir")
    assert design.status == "optimal"
    assert np.count_nonzero(design.zpk[1]) == scipy.signal.ellipord(*edges, 0.1, depth + 0.05)[0]


def test_an_uneven_mask_beats_the_elliptic_filter():
    bands = [*lowpass_bands(0.2, 0.25, 0.05, minimize="peak", weight=0.1), {"range": [0.5, 1], "minimize": "peak"}]
    assert verified({"kind": "iir", "zeros": 6, "poles": 6, "band": bands})[1] < 0.7 * elliptic_peak(6, 0.2, 0.25, 0.05)


def test_no_poles_is_the_fir_optimum():
    bands = [{"range": [0, 0.2], "gain": 1, "minimize": "ripple_db"}, {"range": [0.4, 1], "upper": 0.02}]
    assert verified({"kind": "iir", "zeros": 12, "poles": 0, "band": bands})[1] == pytest.approx(
        verified({"taps": 13, "band": bands})[1], rel=1e-3
    )


@pytest.mark.parametrize("method", ["auto", "sdp"])
def test_spare_orders_do_not_cancel_near_the_circle(method):
    spec = {
        "kind": "iir",
        "zeros": 10,
        "poles": 20,
        "method": method,
        "band": lowpass_bands(0.2, 0.22, 0.05, upper=0.025),
    }
    design, _ = verified(spec, "feasible")
    zeros, poles, _ = design.zpk
    assert np.abs(poles).max() < 0.99
    assert np.abs(zeros[:, None] - poles).min() > 0.02
    assert bool(design.gram) == (method == "sdp")


def test_a_binding_pole_radius_is_feasible_beside_the_free_bound():
    spec = {"kind": "iir", "zeros": 6, "poles": 6, "band": lowpass_bands(0.2, 0.24, 0.05, minimize="peak")}
    design, objective = verified({**spec, "max_pole_radius": 0.95}, "feasible")
    assert design.bound == pytest.approx(elliptic_peak(6, 0.2, 0.24, 0.05), rel=1e-3)
    assert design.bound < objective < 4 * design.bound
    assert verified({**spec, "max_pole_radius": 0.999})[1] == pytest.approx(design.bound, rel=1e-3)


def test_too_low_an_order_is_refused_with_the_one_needed():
    with pytest.raises(maskfit.InfeasibleError, match="6 zeros and 6 poles would serve"):
        maskfit.design({"kind": "iir", "zeros": 3, "poles": 3, "band": lowpass_bands(0.2, 0.22, 0.05, upper=0.025)})


def test_sections_are_ordered_and_scaled_and_agree_with_the_other_forms():
    design = maskfit.bandpass([0.3, 0.4], [0.25, 0.45], ripple_db=1, attenuation_db=50, kind="iir")
    response = scipy.signal.sosfreqz(design.sos, 2048)[1]
    assert scipy.signal.freqz(*design.ba, 2048)[1] == pytest.approx(response, abs=1e-8)
    assert scipy.signal.freqz_zpk(*design.zpk, 2048)[1] == pytest.approx(response, abs=1e-8)
    assert (np.diff(design.sos[:, 5]) >= 0).all()
    assert all(
        0.9 < np.abs(scipy.signal.sosfreqz(design.sos[:n], 2048)[1]).max() < 1.1 for n in range(1, len(design.sos))
    )


def test_edges_beyond_double_precision_are_told_to_decimate_first():
    with pytest.raises(maskfit.MaskfitError, match=r"double precision.*ecimate") as refusal:
        maskfit.lowpass(0.001, 0.002, fs=64000, ripple_db=0.01, attenuation_db=80, kind="iir")
    assert "tightest" not in str(refusal.value)


def test_under_a_limit_on_the_poles_the_order_that_is_advised_is_not_the_one_that_failed():
    keys = {"ripple_db": 0.2, "attenuation_db": 50, "kind": "iir", "max_pole_radius": 0.8}
    with pytest.raises(maskfit.MaskfitError) as refusal:
        maskfit.lowpass(0.2, 0.3, zeros=6, poles=6, **keys)
    assert refusal.value.needed != 6
    assert all(maskfit.lowpass(0.2, 0.3, **keys, **remedy).holds for remedy in refusal.value.remedies)
