"""Floating gains held at their least, which leaves the stopbands the most room.

Where that is the best place for them, the same multipliers bound the floating problem too. The verifier tells.
"""

from dataclasses import replace

import numpy as np

from maskfit._solvers.problem import Problem
from maskfit._solvers.solution import Proof, Terms


def at_least_gains(problem: Problem) -> Problem:
    strips = (strip.times(problem.float_bounds[fit.group or 0][0]) for fit in problem.fits for strip in fit.pieces)
    return replace(problem, strips=(*problem.strips, *strips), fits=(), float_bounds=())


def as_floating(proof: Proof, problem: Problem) -> Proof:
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
