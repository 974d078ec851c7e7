import numpy as np
import pytest
import scipy.interpolate
import scipy.linalg
import scipy.signal
from masks import PAPER, lowpass_bands, verified
from oracles.grid_lp import room

import maskfit

ENERGY = {"upper": 0.05, "minimize": "energy"}


# The optima are from the project's reference cases, which were computed without this code.
@pytest.mark.parametrize(
    ("keys", "optimum"),
    [
        ({"taps": 21, "band": lowpass_bands(0.2, 0.3, 0.1, **ENERGY)}, 6.60399e-05),
        ({"taps": 51, "phase": "linear", "band": lowpass_bands(0.2, 0.25, 0.1, **ENERGY)}, 8.76504e-06),
        ({"taps": 31, "band": lowpass_bands(0.4, 0.6, 0.1, upper=0.1, minimize="energy")}, 1.14197e-13),
        ({"taps": 200, "band": lowpass_bands(0.2, 0.22, 0.02, upper=0.01, minimize="energy")}, 2.08955e-08),
        ({"taps": 30, "band": [*PAPER, {"range": [0, 0.12], "slope": [-np.inf, 0]}]}, 0.00328001),
        ({"taps": 30, "band": [*PAPER, {"range": [0, 0.12], "slope": [-0.5, 0.5]}]}, 0.0064129),
        ({"taps": 30, "band": [*PAPER, {"range": [0.02, 0.12], "slope_db_per_octave": [-1, 1]}]}, 0.00651437),
    ],
)
def test_known_optima_are_reached(keys, optimum):
    assert verified(keys)[1] == pytest.approx(optimum, rel=1e-3)


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_weighted_energies_match_the_closed_form(phase):
    # With only the gain at DC fixed, the least energy is 1 / (1' C^-1 1), whatever the phase.
    bands = [{"range": [0.2, 0.5], "minimize": "energy", "weight": 3}, {"range": [0.5, 1], "minimize": "energy"}]
    lags = np.arange(15)
    column = sum(w * (b * np.sinc(b * lags) - a * np.sinc(a * lags)) for a, b, w in ((0.2, 0.5, 3), (0.5, 1, 1)))
    least = 1 / scipy.linalg.solve_toeplitz(column, np.ones(15)).sum()
    _, energy = verified({"taps": 15, "phase": phase, "band": [{"range": [0, 0], "exact": 1}, *bands]})
    assert energy == pytest.approx(least, rel=1e-3)


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_a_norm_bound_binds_and_costs_something(phase):
    spec = {"taps": 41, "phase": phase, "band": PAPER}
    free, objective = verified(spec)
    limit = 0.97 * np.linalg.norm(free.taps)
    design, limited = verified({**spec, "max_norm": limit})
    assert np.linalg.norm(design.taps) == pytest.approx(limit, rel=1e-4)
    assert limited > 1.02 * objective


@pytest.mark.parametrize("phase", ["minimum", "linear"])
@pytest.mark.parametrize("method", ["exchange", "interior"])
def test_exact_values_hold_to_rounding(phase, method):
    exact = [{"range": [0, 0], "exact": 1}, {"range": [50, 50], "exact": 0}]
    bands = [{"range": [0, 15], "lower": 0.95, "upper": 1.05}, {"range": [45, 100], "minimize": "peak"}]
    design, _ = verified({"fs": 200, "taps": 20, "phase": phase, "method": method, "band": bands + exact})
    assert abs(design.taps.sum()) == pytest.approx(1, abs=1e-11)
    assert abs(design.taps @ 1j ** np.arange(20)) < 1e-14


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_a_log_slope_may_be_fixed_at_a_point(phase):
    design, _ = verified(
        {"taps": 31, "phase": phase, "band": [*PAPER, {"range": [0.1, 0.1], "slope_db_per_octave": [-2, -2]}]}
    )
    near = np.abs(scipy.signal.freqz(design.taps, worN=0.1 * 2 ** np.array([-1e-5, 1e-5]), fs=2)[1])
    assert 20 * np.log10(near[1] / near[0]) / 2e-5 == pytest.approx(-2, abs=1e-4)


@pytest.mark.parametrize("factor", [2, 4])
def test_nyquist_filters_have_exact_zeros(factor):
    spec = {
        "taps": 47,
        "phase": "linear",
        "nyquist": factor,
        "band": [{"range": [1.25 / factor, 1], "minimize": "peak"}],
    }
    design, objective = verified(spec)
    every = design.taps[23 % factor :: factor]
    assert every[every != 0].tolist() == [1 / factor]
    if factor == 2:  # the equiripple filter of a symmetric mask is half-band by itself
        plain = scipy.signal.remez(47, [0, 0.375, 0.625, 1], [1, 0], fs=2, grid_density=256)
        assert objective == pytest.approx(np.abs(np.fft.rfft(plain, 8192)[2560:]).max(), rel=2e-3)


def test_a_root_nyquist_pulse_has_no_intersymbol_interference():
    design, _ = verified({"taps": 40, "nyquist": 4, "band": [{"range": [0.34, 1], "minimize": "peak"}]})
    assert np.correlate(design.taps, design.taps, "full")[39::4] == pytest.approx(np.eye(1, 10)[0] / 4, abs=1e-11)


@pytest.mark.parametrize(("index", "stretch", "beyond"), [(1, "start", -0.003), (0, "end", 0.003)])
def test_a_stretched_edge_goes_as_far_as_it_can(index, stretch, beyond):
    bands = lowpass_bands(0.2, 0.5, 0.05, upper=0.02)
    design = maskfit.design(
        {"taps": 15, "band": [{**b, "stretch": stretch} if i == index else b for i, b in enumerate(bands)]}
    )
    edge = design.spec.bands[index].range[1 - index]
    assert design.status == "optimal"
    for shift, possible in ((-beyond, True), (beyond, False)):
        bands[index]["range"][1 - index] = edge + shift
        assert (room({"band": bands}, 15) > 0) == possible


@pytest.mark.parametrize("taps", [20, 21])
@pytest.mark.parametrize("phase", ["minimum", "linear"])
@pytest.mark.parametrize(
    "bands",
    [
        lowpass_bands(0.2, 0.4, 0.1, **ENERGY),
        [{"range": [0, 0.2], "gain": 1, "minimize": "ripple"}, {"range": [0.3, 1], "upper": 0.05}],
    ],
    ids=["energy", "ripple"],
)
def test_the_gram_program_agrees_with_the_other_solvers(taps, phase, bands):
    spec = {"taps": taps, "phase": phase, "band": bands}
    design, by_gram = verified({**spec, "method": "sdp"})
    assert design.method == "sdp"
    for method in ("auto", "interior"):
        assert verified({**spec, "method": method})[1] == pytest.approx(by_gram, rel=1e-3)


@pytest.mark.parametrize("taps", [12, 13])
def test_gram_matrices_rebuild_the_room_under_a_limit(taps):
    design = maskfit.design({"taps": taps, "method": "sdp", "band": lowpass_bands(0.2, 0.45, 0.1, minimize="peak")})
    pair = next(pair for pair in design.gram if pair.side == "upper" and pair.interval[0] == 0)
    x = np.cos(np.linspace(*pair.interval, 50))
    z, other = np.abs(x - np.cos(pair.interval)[:, None]) / 2
    total = 0
    for weight, nodes, matrix in zip(
        [1, z * other] if taps % 2 else [z, other], pair.nodes, pair.matrices, strict=True
    ):
        basis = scipy.interpolate.BarycentricInterpolator(np.cos(nodes), np.eye(len(nodes)))(x)
        total += weight * np.einsum("ij,jk,ik->i", basis, matrix, basis)
        assert np.linalg.eigvalsh(matrix).min() > -1e-9 * np.abs(matrix).max()
    assert total == pytest.approx(1.21 - np.abs(scipy.signal.freqz(design.taps, worN=np.arccos(x))[1]) ** 2, abs=1e-4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"taps": 200}, "degree of 80"), ({"taps": 9, "max_norm": 1}, "constant")],
)
def test_the_gram_program_refuses_what_it_cannot_reach(keys, words):
    with pytest.raises(maskfit.SpecError, match=words):
        maskfit.design({"method": "sdp", "band": PAPER, **keys})


def test_beyond_the_gram_programs_depth_the_optimum_comes_without_its_matrices():
    design = maskfit.design({"method": "sdp", "band": PAPER, "taps": 80})
    assert (design.status, design.method, design.gram) == ("optimal", "exchange", ())
    assert "no Gram matrices" in " ".join(design.notes)
