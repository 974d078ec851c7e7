"""Checks a certificate against a spec given as a plain dict, following docs/certificates.md.

It shares no code with maskfit, and works in extended precision on the frequencies exactly as they are written.
"""

import numpy as np

from oracles.measuring import cap, extremes, frequency_at, gauss_rule, knots, level, radians, states

LONG = np.longdouble
TURN = 2 * np.pi
_EDGE = 1e-12  # a frequency this near a band belongs to it


def is_linear(spec):
    return spec.get("phase") in ("linear", "antisymmetric")


def on_circle(spec):
    return bool(spec.get("complex")) or spec.get("kind") == "array"


def inside(spec, band, w):
    """For each turn of the circle on which the band holds some of the points: which ones, and their frequencies."""
    start, end = radians(spec, band["range"])
    for turn in range(-17, 18) if on_circle(spec) else [0]:
        if (own := (w - turn * TURN >= start - _EDGE) & (w - turn * TURN <= end + _EDGE)).any():
            yield own, frequency_at(spec, w[own] - turn * TURN).clip(*band["range"])


def nulls(spec, size):
    """The zeros that every filter of this size has."""
    asked = {
        float(radians(spec, edge))
        for band in spec["band"]
        for edge in band["range"]
        if states(band, "upper") and level(band, "upper", np.array([edge]))[0] == 0
    }
    if on_circle(spec):
        return sorted(asked)
    found = [sign * w for w in asked if _EDGE < w < np.pi - _EDGE for sign in (1, -1)]
    anti = spec.get("phase") == "antisymmetric"
    for end, forced in ((0.0, anti), (np.pi, is_linear(spec) and (size[0] % 2 == 1) == anti)):
        stated = any(abs(w - end) <= _EDGE for w in asked)
        found += [end] * (1 if forced else stated * (1 + is_linear(spec)))
    return found


def unknowns(spec, size):
    free = size[0] + (len(size) == 2) - len(nulls(spec, size))
    if on_circle(spec):
        return free if is_linear(spec) else 2 * free - 1
    return (free + 1) // 2 if is_linear(spec) else free


class _Lagrange:
    def __init__(self, anchors, circle, zeros=(), order=1):
        self.anchors, self.circle, self.zeros, self.order = np.array(anchors, LONG), circle, zeros, order
        self.scale = np.concatenate(
            [np.where(part == 0, 1, part).prod(axis=1) for part in map(self._differences, self._blocks(self.anchors))]
        )
        self.scale *= self._factor(self.anchors)

    def _blocks(self, values):
        return np.array_split(values, len(values) * len(self.anchors) // 500_000 + 1)

    def _differences(self, w):
        if self.circle:
            return 2 * (
                np.outer(np.sin(w / 2), np.cos(self.anchors / 2)) - np.outer(np.cos(w / 2), np.sin(self.anchors / 2))
            )
        return 4 * (np.sin(w / 2)[:, None] ** 2 - np.sin(self.anchors / 2) ** 2)

    def _factor(self, w):
        return np.sin((w[:, None] - np.array(self.zeros, LONG)) / 2).prod(axis=1) ** self.order

    def at_anchors(self, w, weights):
        """The weights on the values at the anchors that give the same sum. Both arguments may be complex."""
        total, w = np.zeros(len(self.anchors), LONG), np.asarray(w, np.result_type(w, LONG))
        for points, own in zip(self._blocks(w), self._blocks(weights), strict=True):
            differences = self._differences(points)
            # Each product leaves one factor out: it is that of the factors before it times that of those after it.
            before, after = np.ones_like(differences), np.ones_like(differences)
            before[:, 1:], after[:, :-1] = differences[:, :-1].cumprod(1), differences[:, :0:-1].cumprod(1)[:, ::-1]
            total += ((own * self._factor(points)) @ (before * after)).real
        return total / self.scale


def _limits(spec, w, objective, degree, highest):
    """On the amplitude or the power. With no objective, the hard limits alone."""
    highest = min(highest, 1) if spec.get("nyquist") and not is_linear(spec) else highest  # its aliases sum to 1
    low, high = np.full(len(w), -highest, LONG), np.full(len(w), highest, LONG)
    for band in spec["band"]:
        for own, f in inside(spec, band, w):
            least, most = _magnitudes(spec, band, f, objective, degree)
            least = np.maximum(least, -most)
            least, most = (least, most) if band.get("sign", 1) > 0 else (-most, -least)
            low[own], high[own] = np.maximum(low[own], least), np.minimum(high[own], most)
    return (low, high) if is_linear(spec) else (np.maximum(low, 0) ** 2, high**2)


def _magnitudes(spec, band, f, objective, degree):
    lower, upper, goal = level(band, "lower", f), level(band, "upper", f), band.get("minimize")
    signed = "slope_db_per_octave" in band or band.get("slope", [0, 0])[0] != -band.get("slope", [0, 0])[1]
    least = 0.0 if signed else -np.inf
    if lower is not None and lower.any():
        least = lower
    most = np.inf if upper is None else upper
    if objective is None or goal in (None, "average_db"):
        return least, most
    if goal == "energy":
        start, end = radians(spec, band["range"])
        width = 1 - np.cos((end - start) / 2) if on_circle(spec) else np.cos(start) - np.cos(end)
        reach = np.sqrt(np.pi * objective / width / extremes(band, "weight")[0]) * (degree * (1 + is_linear(spec)) + 2)
        gain = level(band, "gain", f) if states(band, "gain") else 0
        return least, np.minimum(most, gain + reach)
    low, high = band.get("float_db", [0, 0])
    return np.maximum(least, _around(band, f, objective, low)[0]), np.minimum(
        most, _around(band, f, objective, high)[1]
    )


def _around(band, f, objective, offset_db):
    gain, error, offset = level(band, "gain", f), LONG(objective) / level(band, "weight", f), 10 ** (offset_db / 20)
    if gain is None or not gain.any():
        return -np.inf, error
    if band["minimize"] == "ripple":
        return gain - error, gain + error
    if band["minimize"] == "ripple_squared":
        return gain * np.sqrt(np.maximum(offset**2 - error, 0)), gain * np.sqrt(offset**2 + error)
    return gain * offset * 10 ** (-error / 20), gain * offset * 10 ** (error / 20)


def _band_rule(spec, band, anchors, degree):
    """A quadrature over the band: the points, their frequencies and the weights."""
    edges = radians(spec, knots(band))
    inner = np.concatenate([anchors + turn * TURN for turn in (-1, 0, 1)])
    w, weights = gauss_rule(np.union1d(edges, inner[(inner > edges[0]) & (inner < edges[-1])]), degree / 2)
    return w, frequency_at(spec, w).clip(*band["range"]), weights


def _rows(spec, group, objective, anchors, degree):
    """The points and weights of a group's left side; its right side as a function of the floating gain; its band."""
    w, y, tangents = (np.array(values, LONG) for values in (group.frequencies, group.multipliers, group.tangents))
    band = spec["band"][group.bands[0] - 1] if group.bands else {}
    assert len(set(group.bands)) <= 1
    if group.kind == "nyquist":
        aliases = w[:, None] + 8 * np.arctan(LONG(1)) * np.arange(spec["nyquist"]) / spec["nyquist"]
        return aliases.ravel(), y.repeat(spec["nyquist"]), lambda _: y.sum(), band
    if group.kind in ("energy", "norm"):
        return *_quadratic(spec, group.kind, w, y, tangents, objective, anchors, degree), band
    if group.kind == "average":
        at, f, weights = _band_rule(spec, band, anchors, degree)
        ratio = 10 ** (np.sign(y[0]) * objective / band.get("weight", 1) / 10)
        weights = y[0] * weights / weights.sum() / level(band, "gain", f) ** 2
        return at, weights, lambda offset: y[0] * ratio * 10 ** (offset / 10), band
    f, kept = np.zeros(len(w)), np.zeros(len(w), bool)
    for own, found in inside(spec, band, w.astype(float)):
        f[own], kept[own] = found, True
    w, y, f = w[kept], y[kept], f[kept]
    if group.kind == "floating":
        return w, y, lambda offset: y @ _floating_limit(spec, band, f, y, objective, offset), band
    return *_slope(spec, group.kind, band, w, y, f, tangents[kept]), {}


def _quadratic(spec, kind, w, y, tangents, objective, anchors, degree):
    assert (y >= 0).all()
    if kind == "norm":
        rule = np.arange(2 * int(degree) + 2) * TURN / (2 * int(degree) + 2)
        rule, weights, limit = rule, np.full(len(rule), 1 / len(rule)), spec["max_norm"] ** 2
    else:
        bands = [band for band in spec["band"] if band.get("minimize") == "energy"]
        rules = [(band, *_band_rule(spec, band, anchors, degree)) for band in bands]
        rule, limit = np.concatenate([at for _, at, _, _ in rules]), objective
        weights = np.concatenate([q * level(band, "weight", f) for band, _, f, q in rules]) / np.pi
    if not is_linear(spec):
        return rule, y[0] * weights, lambda _: y[0] * limit
    # The certificate's own points must integrate every square of this size as the rule above does.
    times, orders = y.sum() if kind == "norm" else 1, np.arange(int(2 * degree) + 1)[:, None]
    moments = [np.exp(1j * orders * at.astype(float)) @ q.astype(float) for at, q in ((w, y / times), (rule, weights))]
    misfit = moments[0] - moments[1]
    assert np.abs(misfit if on_circle(spec) else misfit.real).max() < 1e-7 * weights.sum()
    targets = np.zeros(len(w))
    for band in (band for band in spec["band"] if kind == "energy" and states(band, "gain")):
        for own, f in inside(spec, band, w.astype(float)):
            targets[own] = band.get("sign", 1) * level(band, "gain", f)
    return w, 2 * y * tangents, lambda _: times * limit + y @ (tangents * (tangents + 2 * targets))


def _floating_limit(spec, band, f, y, objective, offset):
    if band["minimize"] == "ripple_squared":
        return level(band, "gain", f) ** 2 * (10 ** (offset / 10) + np.sign(y) * objective / level(band, "weight", f))
    least, most = _around(band, f, objective, offset)
    sign = band.get("sign", 1)
    return (sign * np.where(y * sign > 0, most, least)) ** (2 - is_linear(spec))


def _slope(spec, kind, band, w, y, f, tangents):
    """The derivative is the imaginary part of the value a small imaginary step away."""
    limits = band["slope_db_per_octave" if kind.startswith("log") else "slope"]
    bound, sign = limits[kind.endswith("most")], band.get("sign", 1)
    assert limits[0] == limits[1] or (y * (1 if kind.endswith("most") else -1) >= 0).all()
    if kind.startswith("log"):
        on_value, on_slope, limit = (
            -y * sign * (2 - is_linear(spec)) * bound / (20 * np.log10(2)),
            y * sign * radians(spec, f),
            0,
        )
    elif is_linear(spec):
        on_value, on_slope, limit = 0 * y, y * sign, y.sum() * bound
    else:
        assert (tangents > 0).all()
        on_value, on_slope, limit = -y * bound / tangents, y, y @ tangents * bound
    return w + 1e-40j, on_value - 1e40j * on_slope, lambda _: limit


def shows(spec, certificate, objective, capped=True):
    """Whether the certificate rules out every filter with this objective or, with none, within the hard limits."""
    size, order = certificate.size, 2 - is_linear(spec)
    degree, anchors = (size[0] - (len(size) == 1)) * order / 2, np.array(certificate.anchors)
    if len(size) == 2 and len(anchors) and objective is not None:  # its multipliers balance at its own bound only
        objective = certificate.bound and max(objective, certificate.bound)
    groups = [group for group in certificate.inequalities if group.kind not in ("level", "denominator")]
    rows = [_rows(spec, group, objective, anchors, degree) for group in groups]
    levels = [group for group in certificate.inequalities if group.kind == "level"]
    w, y = (np.concatenate([getattr(group, name) for group in levels]) for name in ("frequencies", "multipliers"))
    if len(anchors):
        if len(set(anchors)) != unknowns(spec, size):
            return False
        basis, off = _Lagrange(anchors, on_circle(spec), nulls(spec, size), order), ~np.isin(w, anchors)
        cancelling = -sum(basis.at_anchors(*row[:2]) for row in [(w[off], y[off]), *rows])
        w, y = np.append(w[off], anchors), np.append(y[off], cancelling)
    elif (
        rows or np.ptp(w) or (y.sum() and not np.isclose(np.cos(np.array(nulls(spec, size)) - w[0]), 1, 0, 1e-20).any())
    ):
        return False
    highest = min(cap(spec, objective) if capped else np.inf, (certificate.ceiling or np.inf) ** (1 / order))
    low, high = _limits(spec, w, objective, degree, highest)
    terms = y * np.where(y > 0, high, np.where(y < 0, low, 0))
    if len(size) == 2 and len(anchors):
        return _denominator_must_vanish(certificate, w, -terms)
    floating = {}
    for _, _, limit, band in rows:
        floating.setdefault(band.get("float_group", id(band)), []).append((limit, band.get("float_db", [0])))
    others = [max(sum(limit(end) for limit, _ in own) for end in own[0][1]) for own in floating.values()]
    return bool(terms.sum() + sum(others) < 0)


def _denominator_must_vanish(certificate, w, masses):
    spent, mix = (group for group in certificate.inequalities if group.kind == "denominator")
    if len(set(mix.frequencies)) != certificate.size[1] + 1 or min(spent.multipliers, default=0) < 0:
        return False
    weights = np.append(masses, -np.array(spent.multipliers))
    return bool((_Lagrange(mix.frequencies, False).at_anchors(np.append(w, spent.frequencies), weights) > 0).all())
