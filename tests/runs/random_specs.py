"""Seeded random specs of every kind, with awkward ones mixed in."""

import numpy as np

KINDS = {"fir": 0.56, "convex": 0.14, "complex": 0.1, "array": 0.08, "iir": 0.12}


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _ranges(rng, count, width, start, end):
    """Bands between transitions of about `width`, some very unequal; some bands are very narrow."""
    widths = width * np.exp(rng.normal(0, 0.25, count - 1))
    if count > 1 and rng.random() < 0.15:
        widths[rng.integers(count - 1)] *= log_uniform(rng, 2, 30)
    widths *= min(1, 0.8 * (end - start) / max(widths.sum(), 1e-12))
    spans = rng.dirichlet(np.full(count, 1.5 if rng.random() < 0.8 else 0.4)) * (end - start - widths.sum())
    edges = (start + np.cumsum(np.r_[0, np.column_stack((spans, np.r_[widths, 0])).ravel()[:-1]])).clip(start, end)
    edges[-1] = end
    for side, towards in ((0, 1), (-1, -2)):
        if rng.random() < 0.12:  # leave the end of the axis open
            edges[side] += rng.uniform(0.05, 0.6) * (edges[towards] - edges[side])
    return edges.reshape(-1, 2).tolist()


def _levels(rng, band, passes, goal, gain, ripple_db, depth_db):
    if passes and goal in ("ripple", "weighted"):
        return {"gain": gain, "minimize": "ripple"}
    if passes and goal == "ripple_db":
        tilt = {"tilt_db_per_octave": rng.uniform(-6, 6)} if band[0] > 0.1 * band[1] > 0 and rng.random() < 0.2 else {}
        return {"gain": gain, "minimize": "ripple_db", **tilt}
    level = 20 * np.log10(gain)
    if passes:
        rise = rng.uniform(-3, 3) if band[0] < band[1] and rng.random() < 0.08 else 0
        if rise:
            return {
                "lower_db": [level - ripple_db, level - ripple_db + rise],
                "upper_db": [level + ripple_db, level + ripple_db + rise],
            }
        return {"lower_db": level - ripple_db, "upper_db": level + ripple_db}
    if goal in ("peak", "weighted", "energy"):
        weight = log_uniform(rng, 0.1, 1000) if rng.random() < 0.5 else 1.0
        return {"minimize": "energy" if goal == "energy" and band[0] < band[1] else "peak", "weight": weight}
    depth = level - depth_db * rng.uniform(0.8, 1)
    return {"upper_db": [depth, max(depth - 20, level - 200)] if band[0] < band[1] and rng.random() < 0.08 else depth}


def random_spec(seed, longest=2000, deepest=200, kind=None):
    rng = np.random.default_rng(seed)
    kind = kind or str(rng.choice(list(KINDS), p=list(KINDS.values())))
    most = {
        "fir": longest,
        "convex": min(longest, 200),
        "complex": min(longest, 600),
        "array": min(longest, 96),
        "iir": 14,
    }[kind]
    size = int(rng.integers(1, 4)) if rng.random() < 0.04 else round(log_uniform(rng, 2 if kind == "iir" else 4, most))
    phase = (
        "minimum"
        if kind == "iir"
        else str(rng.choice(["minimum", "maximum", "linear", "antisymmetric"], p=[0.42, 0.08, 0.4, 0.1]))
    )
    size += phase == "antisymmetric" and size == 1
    count = int(rng.choice([1, 2, 3, 4, 5, 6], p=[0.04, 0.44, 0.28, 0.1, 0.08, 0.06]))
    count = min(count, 3 if kind == "iir" else max(2, size // 4))
    goal = str(
        rng.choice(
            ["peak", "ripple", "ripple_db", "weighted", "shortest", "margin"], p=[0.28, 0.12, 0.12, 0.2, 0.18, 0.1]
        )
    )
    goal = "energy" if kind == "convex" and rng.random() < 0.4 else goal
    goal = "ripple" if count == 1 else goal
    ripple_db = 1e-6 if rng.random() < 0.03 else log_uniform(rng, 1e-3, 2)
    depth_db = rng.uniform(20, min(deepest, 20 + 14 * size))
    # About the transition that this size needs, so that some masks are tight, some slack and some impossible.
    width = max((depth_db - 20 * np.log10(ripple_db / 8.7)) / 2 - 13, 5) / (7.3 * size) * rng.uniform(0.7, 1.4)
    width = min(0.3, 2 * np.exp(-size * 20 / (depth_db + 30) / (count - 1 or 1))) if kind == "iir" else width
    width = max(width, 0.002) if kind == "iir" else width
    start, end = {"complex": (-1, 1), "array": (0, 180)}.get(kind, (0, 1))
    ranges = _ranges(rng, count, width * (60 if kind == "array" else 1), start, end)
    scale = log_uniform(rng, 1e-6, 1e6) if rng.random() < 0.1 else 1.0
    first = int(count > 1 and (rng.random() < 0.4 or (kind in ("complex", "array") and count > 2)))
    bands = []
    for index, band in enumerate(ranges):
        passes = (index + first) % 2 == 0
        gain = scale * (log_uniform(rng, 0.1, 1) if passes and count > 3 and rng.random() < 0.3 else 1)
        bands.append({"range": band, **_levels(rng, band, passes, goal, gain, ripple_db, depth_db)})
    spec = {"phase": phase, "band": bands, **_size(rng, kind, size, goal)}
    if kind == "array":
        spec |= {
            "kind": "array",
            "spacing": float(rng.choice([0.5, 0.5, rng.uniform(0.25, 0.5), rng.uniform(0.5, 0.6)])),
        }
        bands[:] = [{key: value for key, value in band.items() if key != "tilt_db_per_octave"} for band in bands]
    elif kind == "complex":
        spec["complex"] = True
    _make_awkward(rng, spec, kind, scale, goal)
    if kind == "convex" and goal != "energy":
        _add_convex_limit(rng, spec, scale, size)
    _clear_forced_zeros(spec, kind, width)
    return spec


def _size(rng, kind, size, goal):
    if kind == "iir":
        zeros = size if rng.random() < 0.75 else int(rng.integers(0, size + 3))
        return {"kind": "iir"} | ({} if goal == "shortest" else {"zeros": zeros, "poles": size})
    return {} if goal == "shortest" else {"elements" if kind == "array" else "taps": size}


def _passbands(spec):
    return [band for band in spec["band"] if "gain" in band or "lower_db" in band]


def _make_awkward(rng, spec, kind, scale, goal):
    bands, draw = spec["band"], rng.random()
    stops = [band for band in bands if band not in _passbands(spec)]
    if draw < 0.04 and goal == "weighted" and len(bands) > 1:  # bands that touch
        bands[0]["range"][1] = bands[1]["range"][0]
    elif 0.04 <= draw < 0.08 and stops:  # a second, deeper limit over part of a stopband, or next to it
        start, end = stops[0]["range"]
        bands.append({"range": [(start + end) / 2, end], "upper": scale * log_uniform(rng, 1e-7, 1e-2)})
    elif 0.08 <= draw < 0.12 and stops:  # a null
        bands.append({"range": [float(np.mean(stops[0]["range"]))] * 2, "exact": 0.0})
    elif 0.12 <= draw < 0.16:  # equal upper and lower limits, at a point
        band = _passbands(spec)[0]
        level = band.get("gain") or 10 ** ((np.ravel(band["lower_db"])[0] + np.ravel(band["upper_db"])[0]) / 40)
        if band["range"][0] > 0 or spec["phase"] != "antisymmetric":
            bands.append({"range": [band["range"][0]] * 2, "exact": float(level)})
    elif 0.16 <= draw < 0.18 and stops and goal != "energy":  # a stopband of one point
        stops[0]["range"] = [stops[0]["range"][0]] * 2
        stops[0] |= {"upper_db": float(np.ravel(stops[0]["upper_db"])[0])} if "upper_db" in stops[0] else {}
    elif 0.18 <= draw < 0.22 and kind != "iir":
        spec["gaps"] = "free"
    elif 0.22 <= draw < 0.26 and spec["phase"] in ("linear", "antisymmetric"):
        _passbands(spec)[-1]["sign"] = -1


def _add_convex_limit(rng, spec, scale, size):
    band, draw = _passbands(spec)[0], rng.random()
    sign = {"sign": band["sign"]} if "sign" in band else {}
    if draw < 0.25:
        spec["band"].append({"range": list(band["range"]), "slope": [-np.inf, 0], **sign})
    elif draw < 0.5:
        steepest = scale * size * log_uniform(rng, 1e-4, 1e-2)
        spec["band"].append({"range": list(band["range"]), "slope": [-steepest, steepest], **sign})
    elif draw < 0.7:
        steepest = size * log_uniform(rng, 1e-3, 1e-1)
        spec["band"].append({"range": list(band["range"]), "slope_db_per_octave": [-steepest, steepest], **sign})
    elif draw < 0.85 or "taps" not in spec or spec["phase"] == "antisymmetric":
        passed = sum(band["range"][1] - band["range"][0] for band in _passbands(spec))
        spec["max_norm"] = float(scale * np.sqrt(passed + rng.uniform(0.5, 4) / size))
    else:
        factor, roll_off = int(rng.integers(2, 6)), rng.uniform(0.1, 0.5)
        taps = min(spec["taps"], round(8 * factor / roll_off / (1 if spec["phase"] == "linear" else 3))) | 1
        spec |= {"taps": taps, "nyquist": factor, "band": [{"range": [(1 + roll_off) / factor, 1], "minimize": "peak"}]}


def _clear_forced_zeros(spec, kind, width):
    """Keep passbands off the zeros that a symmetry forces: those specs are simply refused."""
    if spec["phase"] not in ("linear", "antisymmetric"):
        return
    size = spec.get("taps", spec.get("elements"))
    if size and size % 2 == 0 and kind in ("complex", "array") and len(spec["band"]) == 1:
        spec["elements" if kind == "array" else "taps"] += 1
    anti, step = spec["phase"] == "antisymmetric", min(width / 2, 0.2)
    for band in _passbands(spec) + [band for band in spec["band"] if band.get("exact") or "slope" in str(band)]:
        start, end = band["range"]
        if kind in ("fir", "convex") and anti and start == 0:
            start, end = step, max(end, step)
        if kind in ("fir", "convex") and end == 1 and (size is None or (size % 2 == 1) == anti):
            start, end = min(start, 1 - step), 1 - step
        band["range"] = [start, end]
