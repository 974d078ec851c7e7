"""What a weighted sum of inequalities that are linear in the taps shows.

The multipliers are chosen so that the taps cancel. Rounding leaves a little of them, which a ceiling G on the gain
bounds, since the norm of the taps is at most their greatest gain. What remains is one number,

    slack(t, G) = -(the limits' side of the sum, for filters whose objective is at most t) - (what is left) G.

Where it is positive, no filter with a gain under G has such an objective. It falls as t or G rises.
"""

import math
from dataclasses import replace
from typing import Protocol

from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._model.certificate import Certificate
from maskfit._verify.certificates.proven import Proven

_BISECTIONS = 50  # which find the bound to the last digit of a double
_CEILING_COST = 0.05 * OPTIMAL_GAP  # the share of the bound that is given up for a higher ceiling
_SLACK_SPENT = 0.5  # on a higher ceiling, in a proof of impossibility; the rest is for whoever checks it again


class SumOnTaps(Protocol):
    def slack(self, objective: float | None, ceiling: float) -> float:
        """An objective of None stands for any, so that a positive slack rules out the hard limits themselves."""

    def proven(self, certificate: Certificate) -> Proven:
        """With what it assumes, given a certificate whose bound and ceiling leave a positive slack."""


def checked(total: SumOnTaps, certificate: Certificate) -> Proven | None:
    """With the bound that stands, which is at most the one claimed; None if it shows nothing."""
    ceiling = certificate.ceiling or math.inf
    if certificate.claim != "objective" or certificate.bound is None:
        return total.proven(replace(certificate, bound=None)) if total.slack(None, ceiling) > 0 else None
    bound = _greatest_bound(total, certificate.bound, ceiling)
    return total.proven(replace(certificate, bound=bound)) if bound > 0 else None


def _greatest_bound(total: SumOnTaps, claimed: float, ceiling: float) -> float:
    if total.slack(claimed, ceiling) > 0:
        return claimed
    low, high = 0.0, claimed
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if total.slack(middle, ceiling) > 0:
            low = middle
        else:
            high = middle
    return low


def highest_ceiling(total: SumOnTaps, certificate: Certificate, least: float, top: float) -> float:
    """The highest, from `least` to the certificate's own, that costs its claim next to nothing.

    The slack is convex in the ceiling, so it stays over the line that it starts on. The answer is rounded down to a
    whole number of decades over the `top` of the mask, as a claim states it.
    """
    if certificate.bound is None:
        objective, spent = None, _SLACK_SPENT
    else:
        objective, spent = _greatest_bound(total, certificate.bound, least) * (1 - _CEILING_COST), 1.0
    most = certificate.ceiling or math.inf
    at_least = total.slack(objective, least)
    if not at_least > 0:
        return least
    if total.slack(objective, most) > (1 - spent) * at_least:
        return most
    fall = (at_least - total.slack(objective, 2 * least)) / least
    affordable = least + spent * at_least / fall if fall > 0 else most
    return max(top * 10.0 ** math.floor(math.log10(min(affordable, most) / top)), least)
