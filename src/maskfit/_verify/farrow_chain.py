"""The figures of a rate changer that ends in a Farrow stage: those of its head, and the worst that the tail can add.

Under the stopband the tail's output is the tone at the right time, and an error of at most e times its level. That
bounds the change in the tone's own level, and the root of the power in its images. Higher up, only its gain G is known.
"""

import math
from dataclasses import replace

from maskfit._base.arrays import decibels
from maskfit._base.tolerances import LIMIT_ROUNDING
from maskfit._model.figures import Figures, LimitCheck
from maskfit._model.filters.farrow_chain import FarrowChain
from maskfit._model.mask import Mask
from maskfit._verify.farrow import greatest_error, greatest_gain, keeps_a_constant


def with_tail(of_the_head: Figures, mask: Mask, chain: FarrowChain) -> Figures:
    error = greatest_error(chain.tail, min(mask.stopped_from * chain.head.ratio.denominator, math.pi)).bound
    gain = max(greatest_gain(chain.tail), 1 + error)
    added = error * of_the_head.peak_gain
    passbands = {band.number for band in mask.bands if band.passes}
    at_dc = {band.number for band in mask.bands if band.exact and band.end == 0}

    def moved(check: LimitCheck) -> LimitCheck:
        if check.band in at_dc or check.kind == "constant":
            return replace(check, holds=check.holds and keeps_a_constant(chain.tail))
        if check.kind == "lower":
            return _at(check, check.worst * (1 - error))
        if check.band in passbands or check.kind == "gaps":
            return _at(check, check.worst * (1 + error))
        return _at(check, check.worst * gain + added)

    images = (of_the_head.images or 0.0) * gain + added
    checks = [moved(check) for check in of_the_head.checks if check.kind != "images"]
    if mask.spec.images_db is not None:
        checks.append(_at(LimitCheck(None, "images", 10 ** (mask.spec.images_db / 20), 0, None, None, True), images))
    delay = chain.delays()[-1] * chain.own_rate
    delays = of_the_head.group_delay
    return replace(
        of_the_head,
        checks=tuple(checks),
        peak_gain=of_the_head.peak_gain + added,
        images=images,
        aliased_noise=None,
        group_delay=delays and (delays[0] + delay, delays[1] + delay),
    )


def _at(check: LimitCheck, worst: float) -> LimitCheck:
    if not check.limit:
        return check
    share = check.limit / max(worst, 1e-300) if check.kind == "lower" else worst / check.limit
    holds = check.holds and share <= 1 + LIMIT_ROUNDING
    return replace(check, worst=worst, margin_db=-float(decibels(max(share, 1e-300))), holds=holds)
