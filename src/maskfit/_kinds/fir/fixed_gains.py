"""Floating gains held at their least, which leaves the stopbands the most room.

Where that is the best place for them, the same multipliers bound the floating problem too. The verifier tells.
"""

from dataclasses import replace

import numpy as np

from maskfit._kinds.fir import methods
from maskfit._kinds.fir.posing import Plan, Record
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.problem import Problem
from maskfit._numerics.solvers.solution import Proof, ProvenInfeasible, Solution, Stalled, Terms


def stopband_pulls_gains_down(record: Record) -> bool:
    """Nothing holds the floating gains up, and a stopband lies under them all."""
    mask = record.mask
    passbands = [band for band in mask.bands if band.passes]
    if not record.problem.fits or mask.highest_lower or mask.spec.method != "auto":
        return False
    if not all(band.float_db and band.goal != "average_db" for band in passbands):
        return False
    sunk = min(least for least, _ in record.problem.float_bounds)
    lowest = sunk * min(band.gain.lowest for band in passbands if band.gain)
    return any(band.goal == "peak" or (band.upper and band.upper.highest < lowest) for band in mask.bands)


def at_least_gains(record: Record) -> Plan:
    problem = record.problem
    strips = (strip.times(problem.float_bounds[fit.group or 0][0]) for fit in problem.fits for strip in fit.pieces)
    fixed = replace(problem, strips=(*problem.strips, *strips), fits=(), float_bounds=())
    return Plan(_solved, record.mask, Limits(fixed), record.backoff)


def _solved(record: Record, plan: Plan) -> Solution:
    try:
        solution = methods.cold(record, plan)
    except (ProvenInfeasible, Stalled):  # fixed gains ask more, so neither says anything of the mask
        raise Stalled("the fixed gains gave no filter") from None
    return replace(solution, proof=_as_floating(solution.proof, record.problem))


def _as_floating(proof: Proof, problem: Problem) -> Proof:
    """The proof for fixed gains, with its inequalities in the `problem`'s floating bands restated as floating ones."""
    if not proof.terms:
        return proof
    levels, *others = proof.terms
    left = np.ones(len(levels.w), bool)
    for strip in (strip for fit in problem.fits for strip in fit.pieces):
        own = left & (levels.w >= strip.start) & (levels.w <= strip.end)
        if own.any():
            others.append(Terms("floating", levels.w[own], levels.multiplier[own], np.full(own.sum(), strip.band)))
        left &= ~own
    return replace(proof, terms=(Terms("level", levels.w[left], levels.multiplier[left]), *others))
