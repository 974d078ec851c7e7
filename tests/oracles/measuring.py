"""Measures any tool's coefficients against a spec given as a plain dict, with none of maskfit's code."""

import numpy as np

RELATIVE, ABSOLUTE = 1e-9, 1e-14
NULL_IN_SECTIONS = 1e-7  # a pole beside a null magnifies the rounding of its section


def radians(spec, frequency):
    if spec.get("kind") == "array":
        return -2 * np.pi * spec.get("spacing", 0.5) * np.cos(np.radians(frequency))
    return 2 * np.pi * np.asarray(frequency, float) / spec.get("fs", 2)


def response(coefficients, w):
    """H at w, by Horner's rule in extended precision."""
    z = np.exp(-1j * np.asarray(w, np.longdouble))
    if np.ndim(coefficients) == 2:
        sections = np.asarray(coefficients, np.longdouble)
        return np.prod([np.polyval(s[2::-1], z) / np.polyval(s[:2:-1], z) for s in sections], axis=0)
    return np.polyval(np.asarray(coefficients, np.clongdouble)[::-1], z)


def _beside_poles(sections):
    """Angles across each resonance, which may be narrower than any even grid."""
    poles = np.concatenate([np.roots(section[3:]) for section in sections])[:, None]
    return (np.angle(poles) + (1 - np.abs(poles)) * np.sinh(np.linspace(-3, 3, 601))).ravel()


def magnitude(spec, coefficients, start, end):
    """Points of the band, edges included, and |H| there."""
    size = 1 << min(max(16, (128 * len(coefficients)).bit_length()), 23)
    few_points = start < end and (end - start) / spec.get("fs", 2) * size < 500 and len(coefficients) < 500
    if np.ndim(coefficients) == 2 or spec.get("kind") == "array" or few_points:
        f = start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, 8001))) / 2
        if np.ndim(coefficients) == 2:
            near = frequency_at(spec, _beside_poles(coefficients))
            f = np.sort(np.append(f, near[(near > start) & (near < end)]))
        return f, np.abs(response(coefficients, radians(spec, f))).astype(float)
    grid = np.fft.fftshift(np.fft.fftfreq(size, 1 / spec.get("fs", 2)))
    inside = (grid > start) & (grid < end)
    values = np.abs(np.fft.fftshift(np.fft.fft(coefficients, size)))[inside]
    edges = np.abs(response(coefficients, radians(spec, np.array([start, end])))).astype(float)
    return np.r_[start, grid[inside], end], np.r_[edges[0], values, edges[1]]


def states(band, *keys):
    """Whether the band has any of these levels, in any spelling. An exact value is both of its limits."""
    if "exact" in band and any(key != "gain" for key in keys):
        return True
    return any(key + ending in band for key in keys for ending in ("", "_db", "_file"))


def level(band, key, f):
    """A band's level as a linear gain, or None."""
    given = band.get(key, band.get(key + "_db", band.get("exact") if key in ("lower", "upper") else None))
    if key + "_file" in band:
        given = dict(zip(("frequency", "value"), np.loadtxt(band[key + "_file"]).T, strict=True))
    if given is None:
        return np.ones(np.shape(f)) if key == "weight" else None
    if isinstance(given, dict):
        value = np.interp(np.log(np.maximum(f, 1e-300)), np.log(given["frequency"]), given["value"])
    else:
        value = given(f) if callable(given) else np.interp(f, band["range"], np.broadcast_to(given, 2))
    value = 10 ** (value / 20) if key + "_db" in band or key + "_file" in band else value
    if "tilt_db_per_octave" in band and key != "weight":
        value = value * 10 ** (band["tilt_db_per_octave"] * np.log2(f / band["range"][0]) / 20)
    return value


def knots(band):
    """The edges, and the corners of any table."""
    tables = [value["frequency"] for value in band.values() if isinstance(value, dict)]
    tables += [np.loadtxt(band["gain_file"])[:, 0]] if "gain_file" in band else []
    return np.unique(np.concatenate([band["range"], *tables]).clip(*band["range"]))


def extremes(band, key):
    values = level(band, key, np.union1d(np.linspace(*band["range"], 1025), knots(band)))
    return (0.0, 0.0) if values is None else (values.min(), values.max())


def cap(spec, objective):
    """The cap on the gaps; infinite where there is none. With no objective, a minimised band may be of any height."""
    heights, floor = [0.0], 1.0 * bool(spec.get("nyquist"))
    for band in spec["band"]:
        floor, goal, gain = max(floor, extremes(band, "lower")[1]), band.get("minimize"), extremes(band, "gain")[1]
        error = np.inf if objective is None else objective / extremes(band, "weight")[0]
        rise = 10 ** (band.get("float_db", [0, 0])[1] / 20)
        if states(band, "upper"):
            heights.append(extremes(band, "upper")[1])
        elif goal == "ripple_db":
            heights.append(gain * rise * 10 ** min(error / 20, 300) if objective is not None else np.inf)
        elif goal == "ripple_squared":
            heights.append(gain * rise * np.sqrt(1 + error / min(rise, 1) ** 2))
        elif goal in ("peak", "ripple"):
            heights.append(gain + error)
    return max(heights) if spec.get("gaps", "capped") == "capped" and max(heights) > floor else np.inf


def _with_dips(spec, coefficients, f, m):
    """With the bottom of each dip that is narrower than the grid, since in dB its depth counts."""
    dips = 1 + np.flatnonzero((m[1:-1] <= np.minimum(m[:-2], m[2:])) & (m[:-2] + m[2:] > 2.1 * m[1:-1]))
    bottoms, reach = f[dips], np.maximum(f[dips + 1] - f[dips], f[dips] - f[dips - 1])
    for _ in range(10 if len(dips) else 0):
        points = (bottoms[:, None] + reach[:, None] * np.linspace(-1, 1, 17)).clip(f[0], f[-1])
        lowest = np.abs(response(coefficients, radians(spec, points))).argmin(axis=1)
        bottoms, reach = points[np.arange(len(dips)), lowest], reach / 8
    at = f.searchsorted(bottoms)
    return np.insert(f, at, bottoms), np.insert(m, at, np.abs(response(coefficients, radians(spec, bottoms))))


def measure(spec, coefficients):
    """The objective (None if nothing is minimised), and a list of the limits that are broken."""
    peak = magnitude({}, coefficients, 0 if np.ndim(coefficients) == 2 else -1, 1)[1].max()
    broken, energies, groups = [], [], {}
    for number, band in enumerate(spec["band"], 1):
        f, m = magnitude(spec, coefficients, *band["range"])
        slopes = _broken_slopes(spec, coefficients, band, f[1:-1], m[1:-1], peak)
        broken += [f"band {number}'s {name} is broken" for name in slopes]
        if len(corners := knots(band)[1:-1]):
            at = f.searchsorted(corners)
            f, m = np.insert(f, at, corners), np.insert(m, at, np.abs(response(coefficients, radians(spec, corners))))
        if band.get("minimize") == "ripple_db":
            f, m = _with_dips(spec, coefficients, f, m)
        lower, upper = level(band, "lower", f), level(band, "upper", f)
        if lower is not None and (m < lower * (1 - RELATIVE) - 2 * ABSOLUTE * peak).any():
            broken.append(f"band {number} is {(lower - m).max():.3g} under its limit")
        null = NULL_IN_SECTIONS * (np.ndim(coefficients) == 2 and band.get("exact") == 0)
        if upper is not None and (m > upper * (1 + RELATIVE) + 2 * ABSOLUTE * peak + null).any():
            broken.append(f"band {number} is {(m - upper).max():.3g} over its limit")
        if band.get("minimize") == "energy":
            energies.append(_integral(spec, coefficients, band, _energy_density) / np.pi)
        elif band.get("minimize"):
            groups.setdefault(band.get("float_group", number), []).append(_error(spec, coefficients, band, f, m))
    terms = [_least_over_floating_gain(members) for members in groups.values()]
    objective = sum(energies) if energies and not terms else max(terms, default=None)
    if peak > cap(spec, objective or 0.0) * (1 + 1e-4):
        broken.append(f"the response peaks at {peak:.6g}, over the cap {cap(spec, objective or 0.0):.6g}")
    structure = _broken_sections if np.ndim(coefficients) == 2 else _broken_taps
    return objective, [*broken, *structure(spec, np.asarray(coefficients))]


def gauss_rule(edges, density):
    """Points and weights for the integral between sorted edges, on panels no wider than 1 / density."""
    edges = np.union1d(edges, np.linspace(edges[0], edges[-1], int(density * (edges[-1] - edges[0])) + 2))
    (nodes, weights), half = np.polynomial.legendre.leggauss(10), np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def frequency_at(spec, w):
    if spec.get("kind") == "array":
        return np.degrees(np.arccos(np.clip(-w / (2 * np.pi * spec.get("spacing", 0.5)), -1, 1)))
    return w * spec.get("fs", 2) / (2 * np.pi)


def _integral(spec, coefficients, band, density):
    edges = radians(
        spec, np.union1d(knots(band), np.interp(-np.cos(np.arange(65) * np.pi / 64), [-1, 1], band["range"]))
    )
    w, weights = gauss_rule(edges, len(coefficients) / 4)
    f = frequency_at(spec, w).clip(*band["range"])
    return weights @ density(band, f, np.abs(response(coefficients, w)).astype(float))


def _energy_density(band, f, m):
    return level(band, "weight", f) * (m - (level(band, "gain", f) if states(band, "gain") else 0)) ** 2


def _error(spec, coefficients, band, f, m):
    """The band's weighted error as a function of its floating gain in dB, and that gain's range."""
    goal, gain, weight = band["minimize"], level(band, "gain", f), level(band, "weight", f)
    if goal == "average_db":
        power = _integral(spec, coefficients, band, lambda band, f, m: (m / level(band, "gain", f)) ** 2)
        m, gain = np.sqrt(power / np.ptp(radians(spec, band["range"]))), 1.0

    def error(offset):
        if goal in ("peak", "ripple"):
            return (weight * np.abs(m - (0 if gain is None else gain))).max()
        if goal == "ripple_squared":
            return (weight * np.abs((m / gain) ** 2 - 10 ** (offset / 10))).max()
        return (weight * np.abs(20 * np.log10(m / gain + 1e-300) - offset)).max()

    return error, band.get("float_db", [0, 0])


def _least_over_floating_gain(members):
    """The worst error has one minimum in the gain, which a golden-section search finds."""
    low, high = members[0][1]

    def worst(offset):
        return max(error(offset) for error, _ in members)

    while high - low > 1e-13:
        left, right = low + 0.382 * (high - low), high - 0.382 * (high - low)
        low, high = (low, right) if worst(left) < worst(right) else (left, high)
    return worst(low)


def _broken_slopes(spec, coefficients, band, f, m, peak):
    if "slope" in band and len(f) > 1:
        steps = np.diff(radians(spec, f))
        slope, rounding = np.diff(m) / steps, 1e-6 * min(m.max(), 1) + 2e-15 * peak / steps
        if ((slope < band["slope"][0] - rounding) | (slope > band["slope"][1] + rounding)).any():
            yield "slope"
    if "slope_db_per_octave" in band and len(f) > 1:
        # Points that crowd at an edge are passed over, since their differences would be rounding alone.
        kept = np.unique(f.searchsorted(np.linspace(f[0], f[-1], len(f))).clip(max=len(f) - 1))
        exact = np.abs(response(coefficients, radians(spec, f[kept])))  # a band may lie far under the peak
        slope = np.diff(20 * np.log10(exact)) / np.diff(np.log2(np.abs(f[kept])))
        if slope.min() < band["slope_db_per_octave"][0] - 1e-4 or slope.max() > band["slope_db_per_octave"][1] + 1e-4:
            yield "slope_db_per_octave"


def size_of(coefficients):
    """The taps, or the zeros and poles."""
    if np.ndim(coefficients) == 1:
        return (len(coefficients),)
    return tuple(sum(len(np.trim_zeros(section[i + 1 : i + 3], "b")) for section in coefficients) for i in (0, 3))


def _broken_sections(spec, sections):
    radius = max(np.abs(np.roots(section[3:])).max(initial=0) for section in sections)
    if radius >= min(1, spec.get("max_pole_radius", 1) + 1e-7):
        yield f"a pole has radius {radius}"
    zeros, poles = size_of(sections)
    if zeros > spec.get("zeros", np.inf) or poles > spec.get("poles", np.inf):
        yield "the orders are too high"


def _broken_taps(spec, h):
    if len(h) != spec.get("taps", spec.get("elements", len(h))):
        yield "the length is wrong"
    if np.linalg.norm(h) > spec.get("max_norm", np.inf) * (1 + RELATIVE):
        yield "the norm is too large"
    phase = spec.get("phase", "minimum")
    if factor := spec.get("nyquist"):
        pulse = h if phase == "linear" else np.correlate(h, h, "full")
        samples = pulse[len(pulse) // 2 :: factor] * factor
        if np.abs(samples - np.eye(1, len(samples))).max() > RELATIVE:
            yield "the Nyquist condition is broken"
    if phase in ("linear", "antisymmetric"):
        sign = 1 if phase == "linear" else -1
        if (h != sign * h[::-1].conj()).any():
            yield "the symmetry is not exact"
    elif _has_zeros_outside(h if phase == "minimum" else h[::-1]):
        yield f"the phase is not {phase}"


def _has_zeros_outside(h):
    """The phase winds once for each zero outside a circle just beyond the unit circle."""
    shrunk = h * (1 + 1 / len(h)) ** -np.arange(len(h))
    turns = np.unwrap(np.angle(np.fft.fft(shrunk, 256 * len(h))))
    return abs(turns[-1] - turns[0]) > np.pi
