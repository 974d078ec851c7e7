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
from contextlib import contextmanager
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

_OPTIMAL = 1.001  # times its bound, up to which an objective is called so
_HUGE = 100  # times the mask's top: a ceiling over this is a limit on the gain, and not the cap on the gaps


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
        return _verdict_on_failure(str(error)), str(error)
    except Exception:
        return "traceback", " ".join(traceback.format_exc().splitlines()[-4:])


def _verdict_on_failure(words):
    if "time limit" in words:
        return "slow"
    return "wrong" if "a fault" in words else "failed"


def _audited(spec, time_limit, designer):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", maskfit.MaskfitWarning)
            design = designer(spec, time_limit=time_limit)
    except maskfit.InfeasibleError as error:
        return _verdict_on_refusal(spec, error), str(error)
    words = " ".join(design.notes)
    if is_shaped(spec):
        return _verdict_on_shaped(spec, design, words), words
    return _verdict_on_magnitude(spec, design, words), words


def _verdict_on_refusal(spec, error):
    if is_shaped(spec):
        audit_too_short(spec, spec.get("taps", 1), error.certificates)
        return "impossible under a gain limit" if error.certificate.ceiling else "impossible"
    audit_refusal(spec, error.certificates, str(error))
    ceilings = [each.ceiling for each in error.certificates if each.ceiling]
    if not ceilings:
        return "impossible"
    gain = min(ceilings) if is_linear(spec) else math.sqrt(min(ceilings))  # the others' limits are on the power
    return "impossible under a gain limit" if gain > _HUGE * top_of(spec) else "impossible with the cap held"


def _verdict_on_shaped(spec, design, words):
    audit_shaped(spec, design)
    if design.status != "feasible":
        return design.status
    if "convex" in words:
        return "not convex"
    return "met" if design.objective is None and "taps" in spec else "unproven"


def _verdict_on_magnitude(spec, design, words):
    coefficients = design.taps if design.sos is None else design.sos
    # A stretched edge is audited where the design has put it.
    bands = [{**band, "range": list(own.range)} for band, own in zip(spec["band"], design.spec.bands, strict=True)]

    def audit_as(status, bound):
        reached = {**spec, "band": bands}
        audit_design(reached, coefficients, status, design.objective, bound, design.certificates, words)

    audit_as(design.status, design.bound)
    if design.status != "feasible":
        return design.status
    if design.objective is None and None not in size_asked(spec) and "stretch" not in str(spec):
        return "met"
    is_best_of_its_size = "best filter of its size" in words
    is_held_back = is_best_of_its_size or "higher gain might serve" in words
    if not is_held_back or "Optimality was not shown:" in words:  # the colon brings a second cause
        return "unproven"
    # Under its gain limit, the design must bear out all that "optimal" would claim.
    if is_best_of_its_size:
        audit_as("optimal", design.objective / _OPTIMAL)
    elif "double precision" in words or "within rounding" in words:
        audit_as("floor", design.bound)
    else:
        audit_as("optimal", design.bound)
    return "best under a gain limit"


def run_one(seed, kind, time_limit):
    """The seed, the verdict, its words, the seconds taken, and the attempts that were tried and that settled."""
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, _listening_to_the_log() as records:
        spec = stress_spec(seed, folder, kind=kind)
        verdict, words = judge(spec, time_limit)
    return seed, verdict, words, time.perf_counter() - started, _attempts_in(records, spec)


@contextmanager
def _listening_to_the_log():
    log = logging.getLogger("maskfit")
    handler = BufferingHandler(math.inf)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)


def _attempts_in(records, spec):
    """Each counts once for a spec, by its family, its name, and "trying" or "settled by"."""
    family = "IIR" if spec.get("kind") == "iir" else "FIR"
    attempts = Counter()
    for record in records:
        if line := re.search(r": (trying|settled by) ([^,.]+)", record.getMessage()):
            event, name = line.groups()
            attempts[family, name, event] = 1
    return attempts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=5000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--kind", choices=[*KINDS, "shaped"])
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT)
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the workers already fill the cores
    seeds = range(options.first, options.first + options.count)
    is_wrong = _run(options.kind, seeds, options.time_limit)
    if options.kind is None:
        is_wrong |= _run("shaped", seeds[: len(seeds) // 10], options.time_limit)
    return is_wrong


def _run(kind, seeds, time_limit):
    """Whether anything was wrong."""
    if not seeds:
        return False
    tally, attempts = Counter(), Counter()
    slowest = 0.0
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
