"""Seeded specs with a delay, free phase or limits on samples, and an audit of their filters and certificates.

It shares nothing with maskfit. A certificate is rechecked from docs/certificates.md: its inequalities are formed from
the spec and summed, in long doubles.
"""

import numpy as np
from runs.random_specs import log_uniform

from oracles.auditing import need

FAMILIES = ("error", "hard", "shortest", "energy", "flat", "shaper", "overshoot", "pulse")


def is_shaped(spec):
    return spec.get("phase") == "free" or any(key in spec for key in ("delay", "sample", "isi_db"))


def shaped_spec(seed, family=None):
    rng = np.random.default_rng([seed, 1])
    family, taps = family or str(rng.choice(FAMILIES)), round(log_uniform(rng, 8, 140))
    edge, depth, ripple = rng.uniform(0.08, 0.5), 10 ** (-rng.uniform(20, 100) / 20), log_uniform(rng, 1e-3, 0.1)
    stop, gaps = min(edge + rng.uniform(4, 12) / taps, 0.95), {"gaps": "free"} if rng.random() < 0.4 else {}
    spec = {"taps": taps, "delay": round(taps * rng.uniform(0.15, 0.6), int(rng.integers(3))), **gaps}
    passes, stops = {"range": [0, edge], "gain": 1.0}, {"range": [stop, 1]}
    if family == "pulse":
        samples = int(rng.choice([2, 3, 4, 8]))
        band = {"range": [(1 + rng.uniform(0.15, 0.8)) / samples, 1], "minimize": "peak"}
        keys = {"taps": int(samples * rng.integers(4, 12) + rng.integers(2)), "isi_db": -rng.uniform(25, 70)}
        return {"phase": "linear", "samples_per_symbol": samples, "band": [band], **keys}
    if family == "shaper":
        bands = [{"range": [0, edge / 4], "minimize": "peak"}, {"range": [0, 1], "upper": rng.uniform(1.2, 4)}]
        return {"taps": min(taps, 40), "phase": "free", "sample": [{"range": [0, 0], "exact": 1}], "band": bands}
    if family == "overshoot":
        bands = [{"range": [0, edge / 3], "lower": 1 - ripple, "upper": 1 + ripple}, stops | {"minimize": "peak"}]
        over = ripple + rng.uniform(0, 0.05)
        limits = [{"range": [0, taps - 1], "of": "step", "lower": -over, "upper": 1 + over}]
        limits += [{"range": [0, 2], "lower": -0.004, "upper": 0.004}] * int(rng.integers(2))
        return {"taps": taps, "phase": "linear", "sample": limits, "band": bands, **gaps}
    if family == "flat":
        passes = {"range": [0, edge], "lower": 1 - ripple, "upper": 1 + ripple, "max_delay_error": rng.uniform(0.2, 2)}
        return {"delay": round(taps / 3), "band": [passes, stops | {"upper": depth}], **gaps}
    goals = {
        "error": ({"minimize": "error"}, {"minimize": "peak", "weight": log_uniform(rng, 0.3, 100)}),
        "energy": ({"minimize": "energy"}, {"minimize": "energy"} if rng.random() < 0.5 else {"upper": depth}),
        "hard": ({"max_error": ripple}, {"minimize": "peak"} if rng.random() < 0.6 else {"upper": depth}),
        "shortest": ({"max_error": ripple}, {"upper": depth}),
    }[family]
    bands = [passes | goals[0], stops | goals[1]]
    if rng.random() < 0.3:
        spec["complex"] = True
        bands[0] |= {"phase_deg": [rng.uniform(-90, 90), rng.uniform(-90, 90)]}
        bands.append(bands[1] | {"range": [-1, edge - stop]})
    return {key: value for key, value in spec.items() if (key, family) != ("taps", "shortest")} | {"band": bands}


def _waves(w, count):
    return np.exp(-1j * np.outer(np.asarray(w, np.longdouble), np.arange(count)))


def _target(spec, band, w, count):
    phase = np.radians(np.interp(w / np.pi, band["range"], np.broadcast_to(band.get("phase_deg", 0), 2)))
    delay = (count - 1) / 2 if spec.get("phase") == "linear" else spec.get("delay", 0)
    return np.exp(1j * (phase - np.asarray(w, np.longdouble) * delay))


def _rule(band, count):
    nodes, weights = np.polynomial.legendre.leggauss(4 * count + 40)
    half = np.pi * np.ptp(band["range"]) / 2
    return np.pi * np.mean(band["range"]) + half * nodes, weights * half / np.pi * band.get("weight", 1)


def _tops(spec, objective):
    """The highest level of each band that limits it."""
    held = (band for band in spec["band"] if band.get("minimize") != "energy" or "upper" in band)
    return [b.get("upper", b.get("gain", 0) + b.get("max_error", objective / b.get("weight", 1))) for b in held]


def _cap(spec, objective):
    cap = max(_tops(spec, objective), default=0)
    wanted = max(band.get("lower", band.get("gain", 0)) for band in spec["band"])
    return cap if spec.get("gaps") != "free" and 0 < wanted < cap else np.inf


def measured(spec, taps):
    """The objective, once every hard limit is seen to hold."""
    count, terms = len(taps), []
    if samples := spec.get("samples_per_symbol"):
        symbols = np.correlate(taps, taps, "full")[count - 1 :: samples]
        need(2 * (symbols[1:] ** 2).sum() <= 10 ** (spec["isi_db"] / 10) * (1 + 1e-8), "the interference is too high")
        taps = taps / taps.sum()
    for band in spec["band"]:
        w = np.pi * np.linspace(*band["range"], 60 * count + 2000)
        found = np.polyval(taps[::-1].astype(np.clongdouble), np.exp(-1j * w.astype(np.longdouble)))
        error = np.abs(found - band.get("gain", 0) * _target(spec, band, w, count)).max()
        need(band.get("lower", 0) * (1 - 1e-9) <= np.abs(found).min(), f"{band} is too low")
        need(np.abs(found).max() <= band.get("upper", np.inf) * (1 + 1e-9) + 1e-13, f"{band} is too high")
        need(error <= band.get("max_error", np.inf) * (1 + 1e-9), f"{band} has an error of {error}")
        if "max_delay_error" in band:
            delay = (np.polyval((np.arange(count) * taps)[::-1], np.exp(-1j * w)) / found).real
            need(np.abs(delay - spec["delay"]).max() <= band["max_delay_error"] * (1 + 1e-6), "the delay strays")
        if band.get("minimize") == "energy":
            w, weights = _rule(band, count)
            terms.append(
                weights @ np.abs(_waves(w, count) @ taps - band.get("gain", 0) * _target(spec, band, w, count)) ** 2
            )
        elif "minimize" in band:
            terms.append(band.get("weight", 1) * error)
    objective = float((sum if "energy" in str(spec) else max)(terms or [0]))
    need(np.abs(np.fft.fft(taps, 1 << 16)).max() <= _cap(spec, objective * 1.001) * (1 + 1e-5), "a gap passes the cap")
    if spec.get("exact_dc"):
        need(abs(taps.sum() - spec["band"][0]["gain"]) < 1e-12, "the gain at 0 Hz is not exact")
    for own in spec.get("sample", []):
        values = (np.cumsum(taps) if own.get("of") == "step" else taps)[own["range"][0] : own["range"][1] + 1]
        lower, upper = (own.get(key, own.get("exact")) for key in ("lower", "upper"))
        need(lower - 1e-12 <= values.min() and values.max() <= upper + 1e-12, f"{own} is broken")
    return objective


def shows(spec, certificate, objective):
    """Whether no filter has this objective, or with None, whether none meets the hard limits."""
    (count,), ceiling = certificate.size, certificate.ceiling or np.inf
    t = np.inf if objective is None else objective
    cap = _cap(spec, t)
    covered = any(band["range"] == [0, 1] and "upper" in band for band in spec["band"])
    gain = min(ceiling, max(_tops(spec, t)) if covered else cap)
    left, right = np.zeros(count, np.clongdouble), np.longdouble(0)
    for group in certificate.inequalities:
        w, y = np.array(group.frequencies), np.array(group.multipliers, np.longdouble)
        if group.kind == "sample":
            for index, multiplier, number in zip(group.frequencies, y, group.bands, strict=True):
                own = spec["sample"][number - 1]
                left[0 if own.get("of") == "step" else index : index + 1] += multiplier
                right += multiplier * own["upper" if multiplier > 0 else "lower"]
        elif group.kind == "energy":
            right += t
            for band in (band for band in spec["band"] if band.get("minimize") == "energy"):
                w, weights = _rule(band, count)
                centre = band.get("gain", 0) * _target(spec, band, w, count)
                error = _waves(w, count) @ np.array(group.tangents).view(complex) - centre
                left += (2 * weights * error) @ _waves(w, count).conj()
                right += weights @ (2 * (error.conj() * centre).real + np.abs(error) ** 2)
        else:
            need((y >= 0).all(), "a multiplier is negative")
            pull, centre, radius = (
                y * np.exp(1j * np.array(group.tangents, np.longdouble)),
                0,
                min(cap, ceiling) if group.kind == "cap" else gain,
            )
            if group.bands:
                band = spec["band"][group.bands[0] - 1]
                need(
                    ((w >= np.pi * band["range"][0] - 1e-12) & (w <= np.pi * band["range"][1] + 1e-12)).all(),
                    "a point is astray",
                )
                direction = _target(spec, band, w, count)
                centre = band.get("gain", 0) * direction * (group.kind != "upper")
                radius = t / band.get("weight", 1) if group.kind == "objective" else band[group.kind]
                if group.kind == "lower":
                    pull, centre, radius = -y * direction, radius * direction, 0
            left += pull @ _waves(w, count).conj()
            right += (pull.conj() * centre).real.sum() + y.sum() * radius
    left = left if spec.get("complex") else left.real
    left = (left + left[::-1]) / 2 if spec.get("phase") == "linear" else left
    for own in (own for own in spec.get("sample", []) if "exact" in own):
        index = own["range"][0]
        right, left[index] = right - left[index] * own["exact"], 0
    if spec.get("exact_dc"):
        host = spec["band"][0]
        need(host.get("max_error", t / host.get("weight", 1)) < 2 * host["gain"], "the gain at 0 Hz may be negative")
        right, left = right - left.mean() * host["gain"], left - left.mean()
    return bool(right + np.sqrt((np.abs(left) ** 2).sum()) * gain < 0)


def audit_shaped(spec, design):
    objective, count = measured(spec, design.taps), len(design.taps)
    if design.objective is not None:
        need(
            abs(design.objective - objective) <= 2e-3 * objective + 1e-13,
            f"it reports {design.objective}, and has {objective}",
        )
    if design.status != "optimal":
        return
    if design.objective is not None:
        proofs = (each for each in design.certificates if each.claim == "objective" and each.size[0] >= count)
        need(
            any(shows(spec, each, max(objective / 1.0011, design.bound / 1.0001)) for each in proofs),
            "no certificate shows the bound",
        )
    if "taps" not in spec and count > 1:
        audit_too_short(spec, count - 1, design.certificates)


def audit_too_short(spec, count, certificates):
    proofs = (each for each in certificates if each.claim == "infeasible" and each.size[0] >= count)
    need(any(shows(spec, each, None) for each in proofs), f"no certificate rules out {count} taps")
