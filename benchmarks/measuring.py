"""Measures any tool's coefficients against a spec given as a plain dict, with none of maskfit's code."""

import numpy as np

RELATIVE, ABSOLUTE = 1e-9, 1e-14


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


def magnitude(spec, coefficients, start, end):
    """Points of the band, edges included, and |H| there."""
    size = 1 << min(max(16, (128 * len(coefficients)).bit_length()), 23)
    few_points = start < end and (end - start) / spec.get("fs", 2) * size < 500 and len(coefficients) < 500
    if np.ndim(coefficients) == 2 or spec.get("kind") == "array" or few_points:
        f = start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, 8001))) / 2
        return f, np.abs(response(coefficients, radians(spec, f))).astype(float)
    grid = np.fft.fftshift(np.fft.fftfreq(size, 1 / spec.get("fs", 2)))
    inside = (grid > start) & (grid < end)
    values = np.abs(np.fft.fftshift(np.fft.fft(coefficients, size)))[inside]
    edges = np.abs(response(coefficients, radians(spec, np.array([start, end])))).astype(float)
    return np.r_[start, grid[inside], end], np.r_[edges[0], values, edges[1]]


def level(band, key, f):
    """A band's level as a linear gain, or None."""
    given = band.get(key, band.get(key + "_db", band.get("exact") if key != "gain" else None))
    if given is None:
        return None
    value = given(f) if callable(given) else np.interp(f, band["range"], np.broadcast_to(given, 2))
    value = 10 ** (value / 20) if key + "_db" in band else value
    if "tilt_db_per_octave" in band:
        value = value * 10 ** (band["tilt_db_per_octave"] * np.log2(f / band["range"][0]) / 20)
    return value


def measure(spec, coefficients):
    """The objective (None if nothing is minimised), and a list of the limits that are broken."""
    fs = spec.get("fs", 2)
    peak = magnitude({}, coefficients, 0 if np.ndim(coefficients) == 2 else -1, 1)[1].max()
    terms, energies, broken, ceilings, floor = [], [], [], [], 1.0 * bool(spec.get("nyquist"))
    for number, band in enumerate(spec["band"], 1):
        f, m = magnitude(spec, coefficients, *band["range"])
        lower, upper, gain = (level(band, key, f) for key in ("lower", "upper", "gain"))
        if lower is not None and (m < lower * (1 - RELATIVE) - 2 * ABSOLUTE * peak).any():
            broken.append(f"band {number} is {(lower - m).max():.3g} under its limit")
        if upper is not None and (m > upper * (1 + RELATIVE) + 2 * ABSOLUTE * peak).any():
            broken.append(f"band {number} is {(m - upper).max():.3g} over its limit")
        floor = floor if lower is None else max(floor, lower.max())
        broken += [f"band {number}'s {name} is broken" for name in _broken_slopes(spec, band, f[1:-1], m[1:-1], peak)]
        goal, weight = band.get("minimize"), band.get("weight", 1)
        if goal == "energy":
            energies.append(weight * abs(np.trapezoid(m**2, radians(spec, f))) / np.pi)
        elif goal == "ripple_db":
            terms.append(weight * np.abs(20 * np.log10(m / gain + 1e-300)).max())
        elif goal:
            terms.append(weight * np.abs(m - (0 if gain is None else gain)).max())
        if upper is not None or goal not in (None, "energy"):
            ceilings.append((upper, gain, goal, weight))
    objective = max(terms) if terms else sum(energies) if energies else None
    cap = max((_ceiling(*row, objective) for row in ceilings), default=0)
    if spec.get("gaps", "capped") == "capped" and cap > floor * (1 + 1e-6) and peak > cap * (1 + 1e-4):
        broken.append(f"the response peaks at {peak:.6g}, over the cap {cap:.6g} (fs {fs:g})")
    return objective, broken + _broken_structure(spec, np.asarray(coefficients))


def _ceiling(upper, gain, goal, weight, objective):
    if upper is not None:
        return upper.max()
    if goal == "ripple_db":
        return gain.max() * 10 ** min(objective / weight / 20, 300)
    return (0 if gain is None else gain.max()) + objective / weight


def _broken_slopes(spec, band, f, m, peak):
    if "slope" in band and len(f) > 1:
        steps = np.diff(radians(spec, f))
        slope, rounding = np.diff(m) / steps, 1e-6 + 2e-15 * peak / steps
        if ((slope < band["slope"][0] - rounding) | (slope > band["slope"][1] + rounding)).any():
            yield "slope"
    if "slope_db_per_octave" in band and len(f) > 1:
        slope = np.diff(20 * np.log10(m)) / np.diff(np.log2(np.abs(f)))
        if slope.min() < band["slope_db_per_octave"][0] - 1e-4 or slope.max() > band["slope_db_per_octave"][1] + 1e-4:
            yield "slope_db_per_octave"


def _broken_structure(spec, h):
    if h.ndim == 2:
        radius = max(np.abs(np.roots(section[3:])).max(initial=0) for section in h)
        return [f"a pole has radius {radius}"] * bool(radius >= min(1, spec.get("max_pole_radius", 1) + 1e-7))
    broken = ["the length is wrong"] * (len(h) != spec.get("taps", spec.get("elements", len(h))))
    broken += ["the norm is too large"] * bool(np.linalg.norm(h) > spec.get("max_norm", np.inf) * (1 + RELATIVE))
    phase = spec.get("phase", "minimum")
    if phase in ("linear", "antisymmetric"):
        return broken + ["the symmetry is not exact"] * bool(
            (h != h[::-1].conj() * (1 if phase == "linear" else -1)).any()
        )
    # The phase winds once for each zero outside a circle just beyond the unit circle.
    shrunk = (h if phase == "minimum" else h[::-1]) * (1 + 1 / len(h)) ** -np.arange(len(h))
    turns = np.unwrap(np.angle(np.fft.fft(shrunk, 256 * len(h))))
    return broken + [f"the phase is not {phase}"] * bool(abs(turns[-1] - turns[0]) > np.pi)
