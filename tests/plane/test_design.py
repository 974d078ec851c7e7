"""Designs in two dimensions, against a dense grid and a linear program of SciPy's."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize
from sweeps import sweep

import maskfit
from maskfit._model.resolving import resolve
from maskfit._verify.certificates.check import check_certificate

DISTANCES = {
    "circle": np.hypot,
    "diamond": lambda x, y: abs(x) + abs(y),
    "square": lambda x, y: np.fmax(abs(x), abs(y)),
}
RIPPLE, PEAK = {"gain": 1, "minimize": "ripple"}, {"minimize": "peak"}
LIMITS = [{"range": [0, 0.3], "lower": 0.95, "upper": 1.05}, {"range": [0.6, 2], "upper": 0.03}]


def points_of(band, count):
    """A grid, and rays from the origin that end on the band's edges or on the border."""
    distance, (start, end), (low, high) = (
        DISTANCES[band.get("shape", "circle")],
        band["range"],
        band.get("angle", (0, 180)),
    )
    angle = np.radians(np.linspace(low, high, 4 * count + 1))[:, None]
    u, v = (each / distance(np.cos(angle), np.sin(angle)) for each in (np.cos(angle), np.sin(angle)))
    reach = np.minimum(end, 1 / np.fmax(abs(u), abs(v)))
    radii = np.where(reach >= start, start + (reach - start) * np.linspace(0, 1, count), np.nan)
    x, y = (radii * u).ravel(), (radii * v).ravel()
    return x[~np.isnan(x)], y[~np.isnan(x)]


def amplitude(taps, x, y):
    rows, columns = (
        np.exp(-1j * np.pi * np.outer(f, np.arange(n) - n // 2)) for f, n in zip((x, y), taps.shape, strict=True)
    )
    return ((rows @ taps) * columns).sum(axis=1).real


def grid_optimum(spec, cap):
    """Over all taps of zero phase. It starts on a coarse grid, and adds the worst of a fine one."""
    (rows, columns), parts = spec["taps"], []
    k, m = (
        each.ravel()[: rows * columns // 2 + 1]
        for each in np.meshgrid(*(np.arange(n) - n // 2 for n in (rows, columns)))
    )
    for band in [*spec["band"], *([{"range": [0, 2], "cap": True}] if cap else [])]:
        x, y = points_of(band, 110)
        waves, weight = np.cos(np.pi * (np.outer(x, k) + np.outer(y, m))), band.get("weight", 1)
        for side in (1, -1):
            if "minimize" in band:
                level, slope = side * band.get("gain", 0), 1 / weight
            else:
                level, slope = (
                    cap if "cap" in band else (band["upper"] if side > 0 else -band.get("lower", -band["upper"]), 0)
                )
            parts.append(np.column_stack((side * waves, np.full((len(x), 2), (-slope, level)))))
    table = np.vstack(parts)
    used = np.arange(0, len(table), 97)
    while True:
        found = scipy.optimize.linprog(np.eye(len(k) + 1)[-1], table[used, :-1], table[used, -1], bounds=(None, None))
        excess = table[:, :-1] @ found.x - table[:, -1]
        if excess.max() < 2e-4 * found.fun:
            return found.fun
        blocks = np.array_split(np.arange(len(table)), 400)
        used = np.union1d(used, [block[excess[block].argmax()] for block in blocks if excess[block].max() > 0])


def random_spec(seed):
    rng = np.random.default_rng(seed)
    edge, width = rng.uniform(0.2, 0.5), rng.uniform(0.25, 0.4)
    inner, outer = {"range": [0, edge]}, {"range": [edge + width, 2]}
    inner["shape"] = outer["shape"] = str(rng.choice(list(DISTANCES)))
    if seed % 3 == 0:
        middle = rng.choice([0, 45, rng.uniform(0, 180)])
        inner = {"range": [0.3, 0.8], "angle": [middle - 15, middle + 15]}
        outer = {"range": [0.3, 0.8], "angle": [middle + 60, middle + 120]}
    passing, stopping = (inner, outer) if rng.random() < 0.7 else (outer, inner)
    passing |= RIPPLE if rng.random() < 0.6 else {"lower": 0.8, "upper": 1.2}
    bands = [passing, stopping | PEAK | {"weight": float(rng.choice([1, 3]))}]
    gaps = "free" if seed % 3 == 1 else "capped"
    return {"kind": "fir2d", "taps": rng.choice([5, 7], 2).tolist(), "gaps": gaps, "band": bands}


@pytest.mark.parametrize("seed", sweep(range(6), then=range(6, 18)))
def test_a_random_mask_reaches_the_optimum_of_a_linear_program(seed):
    spec = random_spec(seed)
    design, passing = maskfit.design(spec), spec["band"][0]
    assert design.status == "optimal" and (design.taps == design.taps[::-1, ::-1]).all()
    optimum = grid_optimum(spec, spec["gaps"] == "capped" and ((1, 1) if "gain" in passing else (1.2, 0)))
    assert optimum <= design.objective <= 1.004 * optimum
    for check in design.checks[:-1]:
        band = spec["band"][check.band - 1]
        level = abs(amplitude(design.taps, *points_of(band, 300)))
        found = level.min() if check.kind == "lower" else abs(level - band.get("gain", 0)).max()
        assert 0 <= (found - check.worst if check.kind == "lower" else check.worst - found) + 1e-9 < 1e-3 * found


def test_one_row_is_the_filter_of_one_dimension():
    bands = [{"range": [0, 0.3], **RIPPLE}, {"range": [0.5, 1], **PEAK}]
    line = maskfit.design({"taps": 21, "phase": "linear", "band": bands})
    row = maskfit.design(
        {"kind": "fir2d", "taps": [1, 21], "band": [bands[0], bands[1] | {"angle": [80, 100], "shape": "square"}]}
    )
    assert row.objective == pytest.approx(line.objective, rel=1e-3)


def test_the_least_square_is_found_and_a_smaller_one_is_refused():
    design = maskfit.design({"kind": "fir2d", "band": LIMITS})
    side = len(design.taps)
    assert design.status == "optimal" and design.taps.shape == (side, side)
    relaxed = [LIMITS[0] | {"minimize": "ripple", "gain": 1, "weight": 20}, LIMITS[1] | PEAK | {"weight": 1 / 0.03}]
    assert grid_optimum({"taps": [side - 2] * 2, "band": relaxed}, None) > 1
    with pytest.raises(maskfit.InfeasibleError, match=f"{side} by {side} taps would serve") as caught:
        maskfit.design({"kind": "fir2d", "taps": [5, 5], "band": LIMITS})
    assert (caught.value.needed, caught.value.certificate.claim) == (side, "infeasible")


def test_a_spoilt_certificate_shows_nothing_and_none_shows_too_much():
    design = maskfit.design(spec := random_spec(2))
    mask, (proof,) = resolve(maskfit.Spec(**spec)), design.certificates
    assert check_certificate(mask, replace(proof, bound=1.0)).bound <= design.objective
    group = replace(proof.inequalities[0], multipliers=proof.inequalities[0].multipliers[::-1])
    assert check_certificate(mask, replace(proof, inequalities=(group,))) is None
    assert check_certificate(mask, replace(proof, size=(9, 9))) is None


def test_a_peak_between_any_samples_is_found():
    """It is one part in ten million over the limit, at a point that no grid has."""
    k, (x, y) = np.arange(31) - 15, (0.61803, -0.31831)
    taps = np.cos(np.pi * (x * k[:, None] + y * k)) * np.outer(*[np.hanning(33)[1:-1]] * 2)
    peak = -scipy.optimize.minimize(
        lambda f: -amplitude(taps, f[:1], f[1:])[0], [x, y], method="Nelder-Mead", tol=1e-12
    ).fun
    for share, holds in ((1 - 1e-7, False), (1 + 1e-7, True)):
        found = maskfit.check({"kind": "fir2d", "band": [{"range": [0.3, 2], "upper": share * peak}]}, taps)
        assert found.holds == holds and found.checks[0].worst == pytest.approx(peak, rel=1e-9)


def test_taps_without_zero_phase_are_measured_too():
    found = maskfit.check(
        {"kind": "fir2d", "band": [{"range": [0, 0.5], "shape": "square", "lower": 0.4}]}, [[0.25] * 2] * 2
    )
    assert found.checks[0].worst == pytest.approx(0.5)


def test_an_exact_gain_at_the_origin_is_kept_in_integers_too():
    bands = [{"range": [0, 0], "exact": 0}, {"range": [0, 0.15], **PEAK}, {"range": [0.5, 2], **RIPPLE}]
    design = maskfit.design({"kind": "fir2d", "taps": 9, "band": bands})
    assert design.status == "optimal" and abs(design.taps.sum()) < 1e-14
    assert design.quantize(10).fixed_point.integers.sum() == 0


def test_a_filter_far_larger_than_it_need_be_stops_at_the_floor():
    bands = [{"range": [0, 0.02], **RIPPLE}, {"range": [1.35, 2], **PEAK}]
    design = maskfit.design({"kind": "fir2d", "taps": 15, "band": bands})
    assert design.status == "floor" and design.objective < 1e-11


@pytest.mark.parametrize(
    ("keys", "band", "words"),
    [
        ({"taps": [10, 11]}, {}, "both odd"),
        ({"taps": [5, 5, 5]}, {}, "both odd"),
        ({"taps": [65, 65]}, {}, "over the 63"),
        ({"taps": [63, 63]}, {"angle": [10, 30]}, "use at most 45 by 45"),
        ({"phase": "minimum"}, {}, "zero phase"),
        ({"nyquist": 2}, {}, "no meaning"),
        ({"delay": 2}, {}, "no meaning"),
        ({"method": "exchange"}, {}, "one variable"),
        ({}, {"slope": [-1, 0]}, "needs a direction"),
        ({}, {"minimize": "energy"}, "use 'peak' or 'ripple'"),
        ({}, {"upper": [0.1, 0.01]}, "several bands"),
        ({}, {"upper": 0}, "origin alone"),
        ({}, {"range": [1.5, 2]}, "run from 0 to 1.41"),
        ({"taps": 11}, {"range": [1.2, 2], "angle": [-5, 5]}, "wholly outside"),
        ({}, {"angle": [30, -30]}, "the lesser first"),
        ({"kind": "fir", "taps": [5, 5]}, {}, "set kind = 'fir2d'"),
        ({"kind": "fir"}, {"range": [0.6, 1], "shape": "square"}, "for kind = 'fir2d'"),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_reason(keys, band, words):
    with pytest.raises(maskfit.SpecError, match=words):
        maskfit.design({"kind": "fir2d", "band": [LIMITS[0], LIMITS[1] | band], **keys})


def test_a_fan_that_reaches_the_origin_is_impossible():
    bands = [{"range": [0, 1], "angle": [-30, 30], "lower": 0.9}, {"range": [0, 1], "angle": [60, 120], "upper": 0.1}]
    with pytest.raises(maskfit.InfeasibleError, match="above 0"):
        maskfit.design({"kind": "fir2d", "band": bands})


def test_a_fan_with_no_symmetry_keeps_the_cap_on_its_wide_gaps():
    """The gaps swing between the caps, so their peaks stand far above the samples beside them."""
    passes, stops = {"gain": 1, "minimize": "ripple"}, {"minimize": "peak"}
    bands = [maskfit.Band(0.2, 0.8, angle=(0, 40), **passes), maskfit.Band(0.2, 0.8, angle=(70, 150), **stops)]
    design = maskfit.design(maskfit.Spec(bands, kind="fir2d", taps=15))
    assert design.status == "optimal"
    assert np.abs(np.fft.fft2(design.taps, (2048, 2048))).max() <= (1 + design.objective) * (1 + 1e-6)


def test_a_short_word_takes_the_next_square():
    bands = [maskfit.Band(0, 0.3, lower_db=-0.5, upper_db=0.5), maskfit.Band(0.6, 2, upper_db=-32)]
    exact = maskfit.design(maskfit.Spec(bands, kind="fir2d"))
    rounded = next(each for bits in range(6, 14) if (each := _rounded_or_none(exact, bits)))
    assert len(rounded.taps) > len(exact.taps)
    assert maskfit.check(exact.spec, rounded.taps).status == "feasible"


def _rounded_or_none(design, bits):
    try:
        return design.quantize(bits)
    except maskfit.MaskfitError:
        return None
