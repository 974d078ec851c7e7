"""What `Anchors` does for values on the interval, in a time that follows the number of anchors.

The difference of two points is d = sin((w - a)/2) sin((w + a)/2), and sin a / d = -cot((a - w)/2) - cot((a + w)/2). So
a product of differences, and a sum of their inverses, are fields on the circle.
"""

import math

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, Numbers
from maskfit._verify.certificates.anchors import FEW_POINTS
from maskfit._verify.certificates.circle_field import NEAR_FACTORS, Circle, Places

_AT_AN_END = 0.02  # of a box: nearer than this to 0 or pi, the two cotangents would cancel
_WIDEST = 600  # nepers between the least weight and the greatest
_LOG_TWO = np.log(np.longdouble(2))


class ManyAnchors:
    # Each product is exact but for the rounding of its near factors, and for the far field's error, which is bounded.
    rounding = 4 * EPSILON * math.sqrt(NEAR_FACTORS)

    def __init__(self, w: Floats, nulls: tuple[float, ...], order: int) -> None:
        self.w = w
        self._nulls = nulls
        self._order = order
        self._circle = Circle(len(w))
        self._places = self._circle.places(w)
        if not (np.diff(self._places.position) > 0).all():
            raise ValueError("the anchors are not distinct points from 0 to pi")
        self._sines = self._circle.sine(2 * self._places.position)
        self._logs = self._circle.field(self._places, np.ones(len(w)), derivative=0)
        self.epsilon = EPSILON + 2 * self._logs.error
        logs = self._log_products(self._places) - self._log_of_own_factors()
        self._common = logs.min()  # taken out of every product
        if not logs.max() - self._common < _WIDEST:
            raise ValueError("the anchors' weights pass the range of a double")
        signs = (-1.0) ** np.arange(len(w) - 1, -1, -1)
        self._weights = signs * np.exp(self._common - logs).astype(float) / self._factor(self._places)

    def _log_of_own_factors(self) -> Numbers:
        """An anchor's two factors with itself are still in the field.

        That for the anchor is left as the kernel's smooth part. That for its image is whole, unless the two coincide.
        """
        smooth = 2 * np.pi / self._circle.boxes
        of_the_image = np.where(self._sines != 0, 2 * self._sines, smooth)
        logs: Numbers = np.log(smooth * of_the_image, dtype=np.longdouble)
        return logs

    def excess_rounding(self, w: Floats) -> Floats:
        return np.ones(len(w))

    def combination(self, w: Floats, on_value: Floats, on_slope: Floats | None = None) -> tuple[Floats, Floats]:
        """As that of `Anchors`, without slopes."""
        assert on_slope is None
        anchors = self._places.position
        places = self._circle.places(w)
        order = places.position.argsort(kind="stable")
        places = places[order]
        on_value = (on_value * self._signs_beyond_pi(w))[order]
        next_anchor = anchors.searchsorted(places.position)
        on = anchors.take(next_anchor, mode="clip") == places.position
        off = places[~on]
        signs = (-1.0) ** (len(anchors) - next_anchor[~on])
        pull = on_value[~on] * signs * np.exp(self._log_products(off) - self._common).astype(float) * self._factor(off)
        total, size = self._over_differences(off, pull / 4)
        total = total * self._weights + np.bincount(next_anchor[on], on_value[on], len(anchors))
        size = size * np.abs(self._weights) + np.bincount(next_anchor[on], np.abs(on_value[on]), len(anchors))
        return total, size

    def _log_products(self, at: Places) -> Numbers:
        """Of 4 |d| over the anchors, but for a factor that all points share."""
        near = self._logs.near(at)
        logs: Numbers = self._logs.far(at) + np.log(near.mantissa, dtype=np.longdouble) + near.exponent * _LOG_TWO
        return logs

    def _differences(self, points: Numbers, anchors: Numbers) -> Floats:
        return self._circle.sine(points - anchors) * self._circle.sine(points + anchors)

    def _over_differences(self, points: Places, pull: Floats) -> tuple[Floats, Floats]:
        """For each anchor, the sum of pull / d, and that of its sizes."""
        if len(pull) > FEW_POINTS:
            return self._by_the_field(points, pull)
        total, size = np.zeros((2, len(self.w)))
        for position, weight in zip(points.position, pull, strict=True):
            term = weight / self._differences(position, self._places.position)
            total += term
            size += np.abs(term)
        return total, size

    def _by_the_field(self, points: Places, pull: Floats) -> tuple[Floats, Floats]:
        """The same through the cotangents; but directly for the anchors at an end."""
        anchors = self._places.position
        boxes = self._circle.boxes
        at_an_end = np.minimum(anchors, boxes / 2 - anchors) < _AT_AN_END
        field = self._circle.field(points, pull, derivative=1)
        near = field.near(self._places)
        far_size = self._circle.far_sizes(points, pull)[self._places.box] + field.error / self.epsilon
        scale = boxes / np.pi / np.where(at_an_end, 1, self._sines)
        total = -scale * (near.total + field.far(self._places)).astype(float)
        size = scale * (near.size + far_size)
        for index in np.flatnonzero(at_an_end).tolist():
            terms = pull / self._differences(points.position, anchors[index])
            total[index] = terms.sum()
            size[index] = np.abs(terms).sum()
        return total, size

    def _factor(self, at: Places) -> Floats:
        """Q, at the very points at which P is taken."""
        factor = np.ones(len(at.box))
        for null in self._nulls:
            if null == 0:
                factor *= self._circle.sine(at.position) ** self._order
            elif null == math.pi:
                factor *= self._circle.sine(self._circle.boxes / 2 - at.position) ** self._order
            elif 0 < null < math.pi:  # with its conjugate
                factor *= self._differences(at.position, self._circle.places(np.array([null])).position) ** self._order
        return factor

    def _signs_beyond_pi(self, w: Floats) -> Floats:
        """A point outside 0 to pi is taken at its image within, where a null at an end may have the other sign."""
        signs = np.ones(len(w))
        if 0.0 in self._nulls:
            signs[np.sin(w / 2) < 0] *= (-1.0) ** self._order
        if math.pi in self._nulls:
            signs[np.cos(w / 2) < 0] *= (-1.0) ** self._order
        return signs
