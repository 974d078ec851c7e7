"""What `Anchors` does for values on the interval, in a time that follows the number of anchors.

The difference of two points is d = sin((w - a)/2) sin((w + a)/2), and sin a / d = -cot((a - w)/2) - cot((a + w)/2). So
a product of differences, and a sum of their inverses, are fields on the circle.
"""

import math

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, Numbers
from maskfit._verify.certificates.circle_field import NEAR_FACTORS, Circle, Places

_FEW = 8  # points, for which a direct sum is quicker
_AT_AN_END = 0.02  # of a box: nearer than this to 0 or pi, the two cotangents would cancel
_WIDEST = 600  # nepers between the least weight and the greatest
_LOG_TWO = np.log(np.longdouble(2))


class ManyAnchors:
    # Each product is exact but for the rounding of its near factors, and for the far field's error, which is bounded.
    rounding = 4 * EPSILON * math.sqrt(NEAR_FACTORS)

    def __init__(self, w: Floats, nulls: tuple[float, ...], order: int) -> None:
        self.w, self._nulls, self._order = w, nulls, order
        self._circle = Circle(len(w))
        self._places = places = self._circle.places(w)
        if not (np.diff(places.position) > 0).all():
            raise ValueError("the anchors are not distinct points from 0 to pi")
        self._logs = self._circle.field(places, np.ones(len(w)), 0)
        self.epsilon = EPSILON + 2 * self._logs.error
        # An anchor's own two factors are still in the field: one as the kernel's smooth part, and one whole or as that.
        smooth, self._sines = 2 * np.pi / self._circle.boxes, self._circle.sine(2 * places.position)
        logs = self._log_products(places) - np.log(smooth * np.where(self._sines, 2 * self._sines, smooth), dtype="g")
        self._common = logs.min()
        if not logs.max() - self._common < _WIDEST:
            raise ValueError("the anchors' weights pass the range of a double")
        signs = (-1.0) ** np.arange(len(w) - 1, -1, -1)
        self._weights = signs * np.exp(self._common - logs).astype(float) / self._factor(places)

    def excess_rounding(self, w: Floats) -> Floats:
        return np.ones(len(w))

    def combination(self, w: Floats, on_value: Floats, on_slope: Floats | None = None) -> tuple[Floats, Floats]:
        """As that of `Anchors`, without slopes."""
        assert on_slope is None
        places, anchors = self._circle.places(w), self._places.position
        order = places.position.argsort(kind="stable")
        places, on_value = places[order], (on_value * self._signs_beyond_pi(w))[order]
        above = anchors.searchsorted(places.position)
        on = anchors.take(above, mode="clip") == places.position
        off, signs = places[~on], (-1.0) ** (len(anchors) - above[~on])
        pull = on_value[~on] * signs * np.exp(self._log_products(off) - self._common).astype(float) * self._factor(off)
        total, size = self._over_differences(off, pull / 4)
        total = total * self._weights + np.bincount(above[on], on_value[on], len(anchors))
        return total, size * np.abs(self._weights) + np.bincount(above[on], np.abs(on_value[on]), len(anchors))

    def _log_products(self, at: Places) -> Numbers:
        """Of 4 |d| over the anchors, but for a factor that all points share."""
        mantissa, exponent = self._logs.near(at)[:2]
        logs: Numbers = self._logs.far(at) + np.log(mantissa, dtype="g") + exponent * _LOG_TWO
        return logs

    def _differences(self, points: Numbers, anchors: Numbers) -> Floats:
        return self._circle.sine(points - anchors) * self._circle.sine(points + anchors)

    def _over_differences(self, points: Places, pull: Floats) -> tuple[Floats, Floats]:
        """For each anchor, the sum of pull / d, and that of its sizes."""
        anchors, boxes = self._places.position, self._circle.boxes
        total, size = np.zeros((2, len(anchors)))
        if len(pull) <= _FEW:
            for position, each in zip(points.position, pull, strict=True):
                term = each / self._differences(position, anchors)
                total, size = total + term, size + np.abs(term)
            return total, size
        field, at_an_end = self._circle.field(points, pull, 1), np.minimum(anchors, boxes / 2 - anchors) < _AT_AN_END
        near, near_size = field.near(self._places)[2:]
        far_size = self._circle.far_sizes(points, pull)[self._places.box] + field.error / self.epsilon
        scale = boxes / np.pi / np.where(at_an_end, 1, self._sines)
        total, size = -scale * (near + field.far(self._places)).astype(float), scale * (near_size + far_size)
        for index in np.flatnonzero(at_an_end).tolist():
            terms = pull / self._differences(points.position, anchors[index])
            total[index], size[index] = terms.sum(), np.abs(terms).sum()
        return total, size

    def _factor(self, at: Places) -> Floats:
        """Q, at the very points at which P is taken."""
        roots, half = [], self._circle.boxes / 2
        for null in self._nulls:
            if 0 < null < math.pi:
                roots.append(self._differences(at.position, self._circle.places(np.array([null])).position))
            elif null in (0, math.pi):
                roots.append(self._circle.sine(half - at.position if null else at.position))
        return math.prod((root**self._order for root in roots), start=np.ones(len(at.box)))

    def _signs_beyond_pi(self, w: Floats) -> Floats:
        """A point outside 0 to pi is taken at its image within, where a null at an end may have the other sign."""
        ends = [function(w / 2) < 0 for null, function in ((0.0, np.sin), (math.pi, np.cos)) if null in self._nulls]
        return math.prod((np.where(flips, (-1.0) ** self._order, 1.0) for flips in ends), start=np.ones(len(w)))
