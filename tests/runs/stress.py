"""Designs seeded random specs, and audits every answer with code that shares nothing with maskfit.

A tenth as many again have a delay, limits on samples or a pulse, and are counted apart.

PYTHONPATH=tests python -m runs.stress [COUNT] [--first SEED] [--kind KIND] [--time-limit SECONDS]
"""

import argparse
import logging
import math
import multiprocessing
import os
import re
import tempfile
import time
import traceback
import warnings
from collections import Counter
from functools import partial
from logging.handlers import BufferingHandler

from oracles.auditing import Unchecked, Wrong, audit_design, audit_refusal, size_asked, top_of
from oracles.rechecking import is_linear
from oracles.shaped import audit_shaped, audit_too_short, is_shaped

import maskfit
from runs.every_key import stress_spec
from runs.random_specs import KINDS

TIME_LIMIT = 30
# "met": the mask holds, and there was nothing to optimise. "not convex": it holds, and no proof is to be had.
# With a proviso, the proof says no more than the message.
PROVISOS = ("impossible under a gain limit", "impossible with the cap held", "best under a gain limit")
GOOD = ("optimal", "floor", "met", "not convex", "impossible", *PROVISOS)
BAD = ("wrong", "traceback")


def judge(spec, time_limit=TIME_LIMIT, designer=maskfit.design):
    """The verdict, and a few words."""
    try:
        return _audited(spec, time_limit, designer)
    except Wrong as fault:
        return "wrong", str(fault)
    except Unchecked as failure:
        return "unchecked", str(failure)
    except maskfit.SpecError as error:
        return "refused", str(error)
    except maskfit.SolverError as error:
        return "slow" if "time limit" in str(error) else "wrong" if "a fault" in str(error) else "failed", str(error)
    except Exception:
        return "traceback", " ".join(traceback.format_exc().splitlines()[-4:])


def _audited(spec, time_limit, designer):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", maskfit.MaskfitWarning)
            design = designer(spec, time_limit=time_limit)
    except maskfit.InfeasibleError as error:
        if is_shaped(spec):
            audit_too_short(spec, spec.get("taps", 1), error.certificates)
            return "impossible" + " under a gain limit" * bool(error.certificate.ceiling), str(error)
        audit_refusal(spec, error.certificates, str(error))
        return "impossible" + _proviso(spec, error.certificates), str(error)
    words, coefficients = " ".join(design.notes), design.taps if design.sos is None else design.sos
    if is_shaped(spec):
        audit_shaped(spec, design)
        plain = design.objective is None and "taps" in spec
        return (
            design.status
            if design.status != "feasible"
            else "not convex"
            if "convex" in words
            else "met"
            if plain
            else "unproven",
            words,
        )
    bands = [{**band, "range": list(own.range)} for band, own in zip(spec["band"], design.spec.bands, strict=True)]
    found = {**spec, "band": bands}
    audit_design(found, coefficients, design.status, design.objective, design.bound, design.certificates, words)
    if design.status != "feasible":
        return design.status, words
    if design.objective is None and None not in size_asked(spec) and "stretch" not in str(spec):
        return "met", words
    held_back = "best filter of its size" in words or "higher gain might serve" in words
    if not held_back or "Optimality was not shown:" in words:  # the colon brings a second cause
        return "unproven", words
    if "best filter of its size" in words:
        bound = design.objective / 1.001
        audit_design(found, coefficients, "optimal", design.objective, bound, design.certificates, words)
    else:
        status = "floor" if "double precision" in words or "within rounding" in words else "optimal"
        audit_design(found, coefficients, status, design.objective, design.bound, design.certificates, words)
    return "best under a gain limit", words


def _proviso(spec, certificates):
    ceiling = min((each.ceiling for each in certificates if each.ceiling), default=None)
    if ceiling is None:
        return ""
    huge = ceiling ** (1 if is_linear(spec) else 0.5) > 100 * top_of(spec)
    return " under a gain limit" if huge else " with the cap held"


def run_one(seed, kind, time_limit):
    """The seed, the verdict, its words, the seconds taken, and the attempts that were tried and that settled."""
    started, log, heard = time.perf_counter(), logging.getLogger("maskfit"), BufferingHandler(math.inf)
    log.setLevel(logging.INFO)
    log.addHandler(heard)
    with tempfile.TemporaryDirectory() as folder:
        spec = stress_spec(seed, folder, kind=kind)
        verdict = judge(spec, time_limit)
    log.removeHandler(heard)
    log.setLevel(logging.NOTSET)
    lines = (re.search(r": (trying|settled by) ([^,.]+)", record.getMessage()) for record in heard.buffer)
    family = "IIR" if spec.get("kind") == "iir" else "FIR"
    return (
        seed,
        *verdict,
        time.perf_counter() - started,
        Counter({(family, line[2], line[1]) for line in lines if line}),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=5000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--kind", choices=[*KINDS, "shaped"])
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT)
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the workers already fill the cores
    runs = [(options.kind, options.count), *[("shaped", options.count // 10)] * (options.kind is None)]
    return sum(
        _run(kind, range(options.first, options.first + count), options.time_limit) for kind, count in runs if count
    )


def _run(kind, seeds, time_limit):
    """Whether anything was wrong."""
    tally, attempts, slowest = Counter(), Counter(), 0.0
    work = partial(run_one, kind=kind, time_limit=time_limit)
    with multiprocessing.get_context("spawn").Pool() as pool:
        for seed, verdict, words, seconds, made in pool.imap_unordered(work, seeds):
            tally[verdict] += 1
            attempts += made
            slowest = max(slowest, seconds)
            if verdict not in GOOD or seconds > time_limit:
                print(f"seed {seed}: {verdict} in {seconds:.1f} s: {words[-200:]}", flush=True)
    for family, name in sorted({key[:2] for key in attempts}):
        tried, settled = (attempts[family, name, word] for word in ("trying", "settled by"))
        print(f"{family}, {name}: tried for {tried} specs, and settled a size in {settled}")
    good = sum(tally[verdict] for verdict in GOOD)
    print(dict(tally.most_common()), f"\n{good / len(seeds):.2%} settled; the slowest took {slowest:.1f} s")
    return any(tally[verdict] for verdict in BAD)


if __name__ == "__main__":
    raise SystemExit(main())
