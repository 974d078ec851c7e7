"""Whole calls, verification included, beside the peers. Every result is measured by `measuring`."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import peers
from oracles.measuring import measure
from timing import apart, best_time, process_time, rounded, shown, table

import maskfit

EXAMPLES = Path(__file__).parent.parent / "examples"


def linear_spec(taps, passband=0.2, stopband=None):
    bands = [
        {"range": [0, passband], "gain": 1, "minimize": "ripple"},
        {"range": [stopband or 0.2 + 8.2 / taps, 1], "minimize": "peak"},
    ]
    return {"taps": taps, "phase": "linear", "band": bands}


def minimum_spec(taps, stopband):
    return {
        "taps": taps,
        "band": [{"range": [0, 0.2], "lower": 1 / 1.1, "upper": 1.1}, {"range": [stopband, 1], "minimize": "peak"}],
    }


def energy_spec(taps, stopband, ripple, peak):
    bands = [
        {"range": [0, 0.2], "lower": 1 - ripple, "upper": 1 + ripple},
        {"range": [stopband, 1], "upper": peak, "minimize": "energy"},
    ]
    return {"taps": taps, "band": bands}


def designed(spec):
    design = maskfit.design(spec)
    assert design.status == "optimal", design
    return design.taps if design.sos is None else design.sos


def warm_up():
    designed(minimum_spec(300, 0.22))


def cell(spec, result, seconds):
    if seconds is None:
        return result
    objective, broken = measure(spec, result)
    value = f"{objective:.4g}" if "energy" in str(spec) else f"{20 * np.log10(objective):.2f} dB"
    return f"{shown(seconds)}, {value}" + ", mask broken" * any("limit" in breach for breach in broken)


def _versus(name, spec, *others, limit=60):
    result, ours = best_time(partial(designed, spec))
    row = [name, cell(spec, result, ours)]
    for other, other_spec in others:
        result, seconds, _ = apart(other, limit)
        row += [cell(other_spec or spec, result, seconds), rounded(ours / seconds) if seconds else ""]
    return row


def linear():
    rows = (
        _versus(
            f"{taps:,}",
            linear_spec(taps),
            (partial(peers.scipy_remez, taps), None),
            (partial(peers.pm_remez, taps), None),
            limit=15,
        )
        for taps in (255, 2047, 4095, 8191)
    )
    table("Linear phase", ["Taps", "maskfit", "SciPy", "Ratio", "pm-remez", "Ratio"], rows)


def baselines():
    elliptic = {
        "kind": "iir",
        "zeros": 8,
        "poles": 8,
        "band": [{"range": [0, 0.2], "lower": 0.95, "upper": 1.05}, {"range": [0.22, 1], "minimize": "peak"}],
    }
    cases = [
        (
            "Minimum phase, 2,048 taps; SciPy's `remez` at 4,095",
            minimum_spec(2048, 0.203),
            partial(peers.scipy_remez, 4095),
            linear_spec(4095),
        ),
        (
            "Minimum phase, 256 taps; the 15n-grid LP",
            minimum_spec(256, 0.215),
            partial(peers.grid_lp, 256, 0.2, 0.215),
            None,
        ),
        (
            "Least energy, order 50; the thesis' SDP",
            energy_spec(51, 0.25, 0.1, 0.05),
            partial(peers.thesis_sdp, 50, 0.2, 0.25, 0.1, 0.05),
            None,
        ),
        (
            "IIR, order 8; bisection on a 1,000-point LP",
            elliptic,
            partial(peers.iir_bisection, 8, 0.2, 0.22, 0.05),
            None,
        ),
    ]
    rows = (_versus(name, spec, (other, other_spec), limit=240) for name, spec, other, other_spec in cases)
    table("Other designs", ["Design; peer", "maskfit", "Peer", "Ratio"], rows)


def search():
    rows = []
    for phase, stopband, depth in (
        ("minimum", 0.26, 80),
        ("linear", 0.26, 80),
        ("minimum", 0.205, 120),
        ("linear", 0.205, 120),
    ):
        bands = [{"range": [0, 0.2], "lower_db": -0.05, "upper_db": 0.05}, {"range": [stopband, 1], "upper_db": -depth}]
        taps, searching = best_time(partial(designed, {"phase": phase, "band": bands}))
        once = best_time(partial(maskfit.design, {"phase": phase, "band": bands, "taps": len(taps)}))[1]
        rows.append([phase, len(taps), shown(searching), shown(once), f"{searching / once:.1f}"])
    table("The search for the shortest filter", ["Phase", "Taps", "Search", "One design", "Ratio"], rows)


def start_up():
    command = str(Path(sys.executable).with_name("maskfit"))
    scipy = process_time([sys.executable, "-c", "import scipy.signal"])
    with tempfile.TemporaryDirectory() as folder:
        (bad := Path(folder) / "bad.toml").write_text("[[band]]\nrange = [0, 2]\nlower = 1\n")
        cases = {
            "`design` on LTE20": ["design", EXAMPLES / "lte20.toml"],
            "`--help`": ["--help"],
            "A bad spec": ["design", bad],
        }
        times = {name: process_time([command, *arguments]) for name, arguments in cases.items()}
    rows = ([name, shown(seconds), f"{seconds / scipy:.2f}"] for name, seconds in times.items())
    table("Whole processes", ["Command", "Time", f"Over `import scipy.signal` ({shown(scipy)})"], rows)


def _timed_iterations():
    """The least-energy design of 2,000 taps, with the seconds in each interior-point iteration and one Cholesky."""
    import scipy.linalg

    from maskfit._numerics.solvers.interior import program

    inner, spent = program.minimise, []

    def timed(*arguments):
        started = time.perf_counter()
        optimum = inner(*arguments)
        spent.append((time.perf_counter() - started, optimum.iterations, len(optimum.slacks)))
        return optimum

    program.minimise = timed
    designed(energy_spec(2000, 0.2022, 0.02, 0.01))
    program.minimise = inner
    matrix = np.asfortranarray(scipy.linalg.toeplitz(1 / np.arange(1, 2001)))  # dense, as the normal matrix is
    seconds, iterations, rows = zip(*spent, strict=True)
    return (
        sum(seconds) / sum(iterations),
        best_time(lambda: scipy.linalg.cho_factor(matrix, check_finite=False))[1],
        sum(iterations),
        max(rows),
    )


def interior():
    (each, cholesky, iterations, rows), seconds, memory = apart(_timed_iterations, 900, warm_up)
    row = [
        f"{rows:,}",
        iterations,
        shown(seconds),
        shown(each),
        shown(cholesky),
        f"{each / cholesky:.1f}",
        f"{memory:.0f} MB",
    ]
    table(
        "Least energy, 2,000 taps",
        ["Constraints", "Iterations", "Whole", "An iteration", "One Cholesky", "Ratio", "Process memory"],
        [row],
    )


def kernels():
    from maskfit._numerics.polynomial import kernels as k

    count = 8192
    w = (np.arange(count) + 0.5) * np.pi / count
    nodes, circle, ones = k.coordinates(w, False), k.coordinates(2 * w, True), np.ones(count)
    z = nodes[0] + 1e-4j
    cases = {  # the floating-point operations for each pair of point and node are counted from the source
        "Evaluation, real": (lambda: k.sums(nodes, nodes, ones, False), 5),
        "Evaluation, on the circle": (lambda: k.sums(circle, circle, ones, True), 9),
        "Leja points (one core)": (lambda: k.leja(nodes, ones, count), 7),
        "Aberth sweep (two divisions a pair)": (lambda: k.aberth_sums(z, z, nodes[0], ones), 33),
        "Product of the zeros": (lambda: k.product_on_circle(0.99 * np.exp(2j * w), count), 10),
    }
    square = np.ones((2000, 2000))
    peak = 2 * 2000**3 / best_time(lambda: square @ square)[1] / 1e9
    rates = {name: (count**2 / best_time(call)[1] / 1e9, flops) for name, (call, flops) in cases.items()}
    rows = (
        [name, f"{rate:.2f}", f"{rate * flops:.0f}", f"{rate * flops / peak:.0%}"]
        for name, (rate, flops) in rates.items()
    )
    table(
        "Kernels, 8,192 nodes",
        ["Kernel", "Billion pairs/s", "GFLOP/s", f"Of a matrix product's {peak:.0f} GFLOP/s"],
        rows,
    )
