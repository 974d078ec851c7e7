"""Designs seeded random specs, and checks every answer with code that shares nothing with maskfit.

python benchmarks/stress.py [COUNT] [--first SEED] [--kind KIND]
"""

import argparse
import multiprocessing
import os
import time
import traceback
import warnings
from collections import Counter
from functools import partial

from grid_lp import room
from measuring import measure
from random_specs import KINDS, random_spec

import maskfit

TIME_LIMIT = 120
# "met": the mask holds, and there was nothing to optimise
GOOD = ("optimal", "floor", "met", "impossible", "impossible under a ceiling")
BAD = ("wrong", "traceback", "hang")
_SMALL = 24  # taps up to which the grid LP is asked too
_CLEAR = 1e-6  # room in the LP that its own tolerances cannot explain


def _pointwise(spec):
    text = str(spec)
    return spec.get("kind") != "iir" and not any(word in text for word in ("slope", "energy", "max_norm", "nyquist"))


def _seam_matters(spec, size):
    """An even, complex linear-phase amplitude changes sign in one turn, and the LP puts that change at Nyquist."""
    return (
        (spec.get("complex") or "elements" in spec or "spacing" in spec)
        and spec["phase"] in ("linear", "antisymmetric")
        and size % 2 == 0
    )


def _beaten(spec, size, objective=None):
    """Whether the LP finds clear room where maskfit said there is none."""
    if not (0 < size <= _SMALL and _pointwise(spec)) or _seam_matters(spec, size):
        return False
    return all(room(spec, size, objective, density) > _CLEAR for density in (20, 1000))


def judge(spec, time_limit=TIME_LIMIT):
    """The verdict, and a few words."""
    size = spec.get("taps", spec.get("elements", 0))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", maskfit.MaskfitWarning)
            design = maskfit.design(spec, time_limit=time_limit)
    except maskfit.InfeasibleError as error:
        if error.certificate is not None and error.certificate.ceiling:
            return "impossible under a ceiling", str(error)
        return ("wrong", "the LP meets the mask") if _beaten(spec, size) else ("impossible", str(error))
    except maskfit.SpecError as error:
        return "refused", str(error)
    except maskfit.SolverError as error:
        return "hang" if "time limit" in str(error) else "failed", str(error)
    except Exception:
        return "traceback", " ".join(traceback.format_exc().splitlines()[-4:])
    coefficients = design.taps if design.sos is None else design.sos
    objective, broken = measure(spec, coefficients)
    if broken:
        return "wrong", broken[0]
    if objective is not None and design.status == "optimal":
        if not objective <= 1.002 * design.bound or not objective >= 0.98 * design.objective:
            return "wrong", f"measured {objective:.6g}, reported {design.objective:.6g}, bound {design.bound:.6g}"
        if _beaten(spec, len(coefficients), 0.98 * design.bound):
            return "wrong", "the LP beats the bound"
    if not size and design.status == "optimal" and _beaten(spec, len(coefficients) - 1):
        return "wrong", "the LP meets the mask with fewer taps"
    sized = size or "zeros" in spec
    if design.status == "feasible":
        return "met" if objective is None and sized else "unproven", " ".join(design.notes)
    return design.status, ""


def run_one(seed, kind, time_limit):
    started = time.perf_counter()
    return seed, *judge(random_spec(seed, kind=kind), time_limit), time.perf_counter() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=5000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--kind", choices=KINDS)
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT)
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the workers already fill the cores
    tally, slowest = Counter(), 0.0
    work = partial(run_one, kind=options.kind, time_limit=options.time_limit)
    with multiprocessing.get_context("spawn").Pool() as pool:
        for seed, verdict, words, seconds in pool.imap_unordered(
            work, range(options.first, options.first + options.count)
        ):
            tally[verdict] += 1
            slowest = max(slowest, seconds)
            if verdict not in GOOD:
                print(f"seed {seed}: {verdict} in {seconds:.1f} s: {words[:170]}", flush=True)
    good = sum(tally[verdict] for verdict in GOOD)
    print(dict(tally.most_common()), f"\n{good / options.count:.2%} settled; the slowest took {slowest:.1f} s")
    return any(tally[verdict] for verdict in BAD)


if __name__ == "__main__":
    raise SystemExit(main())
