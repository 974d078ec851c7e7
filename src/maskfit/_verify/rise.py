"""By how much the gain comes back up on its way from a passband down to a stopband."""

import numpy as np

from maskfit._model.figures import LimitCheck
from maskfit._model.mask import Mask
from maskfit._model.response import Response
from maskfit._model.transitions import Transition
from maskfit._verify.probe import Probe

_NEARLY = 0.8  # of the greatest rise between samples: a lobe with less cannot be the greatest between them
_MOST_LOBES = 4  # that are searched. More come so near only where they all reach the cap, and differ by rounding.


def check_rise(mask: Mask, transition: Transition, response: Response, noise: float) -> LimitCheck:
    rise, w = _greatest_rise(transition, response, noise)
    if w > mask.axis.visible:  # the transition goes round through Nyquist
        w -= 2 * np.pi
    limit = transition.most_rise
    return LimitCheck(None, "rise", limit, rise, float(mask.axis.from_radians(w)), None, rise <= limit + 2 * noise)


def _greatest_rise(transition: Transition, response: Response, noise: float) -> tuple[float, float]:
    """With the place of its crest. The samples show the lobes, and each lobe's trough and crest are then searched."""
    samples = Probe(response, *transition.span, noise).power
    downwards = 1 if transition.passband_edge < transition.stopband_edge else -1
    w = samples.w[::downwards]
    gain = np.sqrt(samples.values[::downwards])
    rises = gain - np.minimum.accumulate(gain)
    is_crest = (np.diff(gain, prepend=np.inf) > 0) & (np.diff(gain, append=-np.inf) <= 0)
    crests = np.flatnonzero(is_crest & (rises >= _NEARLY * rises.max()))

    def extreme(first: int, last: int, direction: int) -> tuple[float, float]:
        start, end = sorted((float(w[first]), float(w[last])))
        worst = Probe(response, start, end, noise).worst(lambda magnitude, _: direction * magnitude, direction)
        return worst.value, worst.w

    greatest = 0.0, transition.passband_edge
    for crest in crests[np.argsort(-rises[crests])][:_MOST_LOBES].tolist():
        trough, _ = extreme(0, crest, -1)
        top, place = extreme(crest - 1, min(crest + 1, len(w) - 1), 1)
        greatest = max(greatest, (top - trough, place))
    return greatest
