"""Designs masks that SciPy's own filters meet, and requires a filter no larger, proven the smallest, in good time.

PYTHONPATH=tests python -m runs.everyday [COUNT] [--first SEED] [--kind KIND]
"""

import argparse
import multiprocessing
import os
import time
import traceback
import warnings
from collections import Counter
from functools import partial

from oracles.measuring import measure, size_of

import maskfit
from runs.everyday_masks import KINDS, everyday_mask
from runs.memory import peak_megabytes

TIME_LIMIT = 10


def judge(seed, kind=None, time_limit=TIME_LIMIT):
    """The kind, the verdict, a few words, and the seconds taken."""
    kind, theirs, spec = everyday_mask(seed, kind)
    started = time.perf_counter()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", maskfit.MaskfitWarning)
            design = maskfit.design(spec, time_limit=time_limit)
    except maskfit.MaskfitError as error:
        verdict = "wrong" if isinstance(error, maskfit.InfeasibleError) else "failed"
        return kind, verdict, f"SciPy's has {size_of(theirs)}: {error}", time.perf_counter() - started
    except Exception:
        return kind, "traceback", " ".join(traceback.format_exc().splitlines()[-4:]), time.perf_counter() - started
    seconds = time.perf_counter() - started
    ours = design.taps if design.sos is None else design.sos
    _, broken = measure(spec, ours)
    larger = max(size_of(ours)) > max(size_of(theirs))
    proven = design.status == "optimal"
    if broken or (larger and proven):
        verdict = "wrong"
    elif larger:
        verdict = "larger"
    else:
        verdict = "settled" if proven else "unproven"
    return kind, verdict, f"{size_of(ours)} against SciPy's {size_of(theirs)} {broken or ''}", seconds


def _run_one(seed, kind):
    return seed, *judge(seed, kind), peak_megabytes()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=2000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--kind", choices=KINDS)
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the workers already fill the cores
    tally, slowest, memory = Counter(), 0.0, 0.0
    seeds = range(options.first, options.first + options.count)
    with multiprocessing.get_context("spawn").Pool() as pool:
        for seed, kind, verdict, words, seconds, peak in pool.imap_unordered(
            partial(_run_one, kind=options.kind), seeds
        ):
            tally[verdict] += 1
            slowest, memory = max(slowest, seconds), max(memory, peak)
            if verdict != "settled":
                print(f"seed {seed}, {kind}: {verdict} in {seconds:.1f} s: {words[:200]}", flush=True)
    print(dict(tally.most_common()), f"\nThe slowest took {slowest:.1f} s, and the largest process {memory:.0f} MB.")
    return tally["settled"] < options.count


if __name__ == "__main__":
    raise SystemExit(main())
