"""The kinds of job, and the verdict on the job of one seed."""

import tempfile
import time
import traceback
from collections import Counter
from dataclasses import dataclass

import numpy as np
from oracles.auditing import Wrong

from runs.jobs import complex_taps, equalisers, filters, images, rate_changers, waveforms

KINDS = {  # each with how often it is drawn
    "classic": (filters.Classic, 8),
    "dc-blocker": (filters.DcBlocker, 1),
    "notch": (filters.Notch, 3),
    "curve": (filters.Curve, 2),
    "half-band": (filters.HalfBand, 1),
    "delay": (waveforms.StatedDelay, 1),
    "pulse": (waveforms.Pulse, 1),
    "complex": (complex_taps.OneSided, 1),
    "array": (complex_taps.Array, 1),
    "image": (images.Image, 1),
    "equaliser": (equalisers.Room, 2),
    "stereo": (equalisers.Stereo, 1),
    "crossover": (equalisers.Crossover, 1),
    "mixed-phase": (equalisers.MixedPhase, 1),
    "wide-transition": (filters.WideTransition, 2),
    "hilbert": (filters.Hilbert, 1),
    "image-shortcut": (images.Blur, 1),
    "tweeter": (equalisers.Tweeter, 1),
    "resampler": (rate_changers.RateChanger, 3),
}


@dataclass(frozen=True)
class Judgement:
    seed: int
    kind: str
    verdict: str  # "passed", "wrong" or "traceback"
    words: str  # the command, and any fault
    advice: Counter  # that was followed
    seconds: float


def judge(seed, kind=None, with_files=True):
    started = time.perf_counter()
    rng = np.random.default_rng(seed)
    shares = np.array([share for _, share in KINDS.values()])
    drawn = str(rng.choice(list(KINDS), p=shares / shares.sum()))  # in any case, so that --kind repeats a seed's job
    kind = kind or drawn
    with tempfile.TemporaryDirectory() as folder:
        job = KINDS[kind][0](rng, folder)
        verdict, fault = _verdict_on(job, seed, with_files)
    return Judgement(seed, kind, verdict, " ".join(job.words) + fault, job.advice, time.perf_counter() - started)


def _verdict_on(job, seed, with_files):
    try:
        job.run(seed, with_files)
    except Wrong as fault:
        return "wrong", f": {fault}"
    except Exception:
        return "traceback", ": " + " ".join(traceback.format_exc().splitlines()[-6:])
    return "passed", ""
