"""Farrow filters, against a dense grid and a linear program that share no code with them."""

import json
import shutil
import subprocess

import numpy as np
import pytest
import scipy.io
import scipy.optimize

import maskfit


def worst(rows, edge):
    w, fractions = np.linspace(0, edge * np.pi, 2001), np.linspace(-0.5, 0.5, 201)
    waves = np.exp(-1j * np.outer(w, np.arange(rows.shape[1]) - (rows.shape[1] - 1) / 2))
    response = waves @ np.polynomial.polynomial.polyval(fractions, rows)
    return np.abs(response - np.exp(-1j * np.outer(w, fractions))).max()


def least_on_a_grid(taps, degree, edge):
    """With no symmetry assumed, and each disc inside a polygon of 32 sides, so that no filter can do better."""
    w, u = (each.ravel() for each in np.meshgrid(np.linspace(0, edge * np.pi, 25), np.linspace(-0.5, 0.5, 21)))
    waves = np.exp(-1j * np.outer(w, np.arange(taps) - (taps - 1) / 2))
    rows = np.hstack([waves * u[:, None] ** power for power in range(degree + 1)])
    turns = np.exp(2j * np.pi * np.arange(32) / 32)
    left = np.vstack([np.column_stack(((turn * rows).real, -np.ones(len(w)))) for turn in turns])
    right = np.concatenate([(turn * np.exp(-1j * w * u)).real for turn in turns])
    return scipy.optimize.linprog(np.eye(left.shape[1])[-1], left, right, bounds=(None, None)).fun


@pytest.fixture(scope="module")
def eight():
    return maskfit.farrow(0.5, taps=8, degree=3)


@pytest.mark.parametrize(("taps", "degree", "edge"), [(4, 3, 0.5), (5, 2, 0.4), (2, 1, 0.1), (1, 0, 0.3)])
def test_it_is_the_optimum(taps, degree, edge):
    design = maskfit.farrow(edge, taps=taps, degree=degree)
    least = least_on_a_grid(taps, degree, edge)
    assert (design.status, design.farrow.shape) == ("optimal", (degree + 1, taps))
    assert least <= design.objective * (1 + 1e-6) <= 1.02 * least
    assert design.bound <= design.objective
    assert design.objective * (1 - 1e-3) <= worst(design.farrow, edge) <= design.objective * (1 + 1e-9)


def test_the_cheapest_that_reaches_an_attenuation():
    design = maskfit.farrow("12k", attenuation_db=60, fs="48k")
    assert (design.status, worst(design.farrow, 0.5) <= 1e-3) == ("optimal", True)
    for degree in range(7):
        taps = (design.farrow.size - 1) // (degree + 1)
        assert all(maskfit.farrow(0.5, taps=count, degree=degree).objective > 1e-3 for count in (taps, taps - 1))


def test_too_few_taps_are_proven_so_and_the_remedy_serves():
    with pytest.raises(maskfit.InfeasibleError) as refusal:
        maskfit.farrow(0.5, taps=6, attenuation_db=60)
    assert worst(maskfit.farrow(0.5, attenuation_db=60, **refusal.value.remedies[0]).farrow, 0.5) <= 1e-3


def test_a_peak_between_the_points_of_any_grid_is_found(eight):
    rows = eight.farrow + np.random.default_rng(0).normal(0, 1e-3, (4, 8))
    measured = maskfit.check(eight.spec, rows).objective
    assert worst(rows, 0.5) <= measured <= worst(rows, 0.5) * 1.001


def test_it_delays_by_a_fraction_that_moves(eight):
    n = np.arange(600)
    u = 0.5 * np.sin(n / 20)
    x = np.column_stack((np.cos(1.1 * n), np.sin(0.3 * n)))
    expected = np.column_stack((np.cos(1.1 * (n - 3.5 - u)), np.sin(0.3 * (n - 3.5 - u))))
    whole = eight.filter(x, 0, fraction=u)
    assert np.abs(whole - expected)[8:].max() <= eight.objective
    run = eight.stream(0)
    blocks = [run(x[start:stop], u[start:stop]) for start, stop in ((0, 1), (1, 1), (1, 333), (333, 600))]
    assert np.vstack(blocks) == pytest.approx(whole, abs=1e-12)
    assert eight.filter(x[:, 0], fraction=-0.25)[8:] == pytest.approx(np.cos(1.1 * (n - 3.25))[8:], abs=2e-3)


def test_aligned_it_leaves_only_the_fraction():
    ramp = np.arange(40.0)
    moved = maskfit.farrow(0.3, taps=9, degree=4, exact_dc=True).filter(ramp, fraction=0.3, align=True)
    assert moved == pytest.approx(ramp - 0.3, abs=1e-3)


@pytest.mark.parametrize("fraction", [0.51, np.nan, [0.1, 0.2], "half", 1j, [[0.0] * 5]])
def test_a_bad_fraction_is_refused(eight, fraction):
    with pytest.raises(maskfit.SpecError, match="fraction"):
        eight.filter(np.ones(5), fraction=fraction)


@pytest.mark.parametrize("exact_dc", [False, True])
@pytest.mark.parametrize("taps", [7, 8])
def test_rounding_beats_the_nearest_integers(taps, exact_dc):
    exact = maskfit.farrow(0.5, taps=taps, degree=3, exact_dc=exact_dc)
    rounded = exact.quantize(9)
    integers, scale = rounded.fixed_point.integers, rounded.fixed_point.scale
    assert worst(integers / scale, 0.5) == pytest.approx(rounded.objective, rel=1e-3)
    assert rounded.objective < worst(np.round(exact.farrow * scale) / scale, 0.5)
    assert not exact_dc or integers.sum(axis=1).tolist() == [scale, 0, 0, 0]


@pytest.mark.parametrize("ending", ["txt", "csv", "npy", "mat", "h", "c", "json"])
@pytest.mark.parametrize("bits", [None, 14])
def test_what_is_written_is_read_back(eight, tmp_path, ending, bits):
    design = eight.quantize(bits) if bits else eight
    path = tmp_path / f"delay.{ending}"
    design.save(path)
    assert np.array_equal(maskfit.check(eight.spec, path).farrow, design.farrow)
    if ending == "mat":
        assert np.array_equal(scipy.io.loadmat(path)["h"], design.farrow)


def test_a_saved_one_is_proven_again_and_a_false_bound_is_not(eight, tmp_path):
    eight.save(tmp_path / "d.json")
    assert maskfit.load(tmp_path / "d.json").status == "optimal"
    content = json.loads((tmp_path / "d.json").read_text())
    content["farrow"][0][0] += 1e-3
    content["certificates"][0]["bound"] = worst(np.array(content["farrow"]), 0.5)
    (tmp_path / "d.json").write_text(json.dumps(content))
    with pytest.warns(maskfit.MaskfitWarning):
        assert maskfit.load(tmp_path / "d.json").status != "optimal"


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
@pytest.mark.parametrize(("name", "word"), [("c-source", "double"), ("c-source-float", "float")])
def test_its_c_runs(eight, tmp_path, name, word):
    eight.save(tmp_path / "delay.c", name, name="delay")
    (tmp_path / "main.c").write_text(
        f"""#include <stdio.h>
#include "delay.c"
int main(void) {{
    delay_state s; delay_init(&s);
    for (int n = 0; n < 50; n++) {{
        {word} x = n % 7, u = (n % 5 - 2) / 4.0, y;
        delay_process(&s, &x, &u, &y, 1);
        printf("%.17g\\n", y);
    }}
}}"""
    )
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "main.c", "-o", "main"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "main"], capture_output=True, text=True, check=True).stdout
    n = np.arange(50)
    expected = sum(np.convolve(n % 7, row)[:50] * ((n % 5 - 2) / 4) ** k for k, row in enumerate(eight.farrow))
    assert np.array(printed.split(), float) == pytest.approx(expected, abs=1e-12 if word == "double" else 1e-5)


def test_the_command_reports_saves_and_plots(cli, tmp_path):
    code, said, _ = cli("farrow --pass 0.5 --taps 8 --degree 3 -o d.json --plot d.png")
    assert (code, "-54.3 dB" in said, (tmp_path / "d.png").stat().st_size > 10_000) == (0, True, True)


@pytest.mark.parametrize("seed", range(8))
def test_random_sizes_and_bands_are_proven(seed):
    rng = np.random.default_rng(seed)
    edge, taps, degree = rng.uniform(0.3, 0.9), int(rng.integers(2, 17)), int(rng.integers(1, 6))
    design = maskfit.farrow(edge, taps=taps, degree=degree, exact_dc=bool(seed % 2))
    assert design.status == "optimal"
    assert design.bound * (1 - 2e-3) <= worst(design.farrow, edge) <= design.objective * (1 + 1e-9)


def test_a_long_one_is_checked_and_another_kind_of_spec_is_refused(eight):
    long = maskfit.farrow(0.95, taps=70, degree=2)
    assert maskfit.check(long.spec, long.farrow).objective == long.objective
    with pytest.raises(maskfit.SpecError, match="is a Farrow filter"):
        maskfit.check({"band": [{"range": [0, 0.2], "lower": 0.5}]}, eight)
