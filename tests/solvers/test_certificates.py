"""Re-derives each bound from its certificate in 60-digit arithmetic, following docs/certificates.md."""

import mpmath as mp
import numpy as np
import pytest
from masks import PAPER, lowpass_bands

import maskfit

mp.mp.dps = 60


def limits(spec, w, objective, ceiling=None):
    """The limits on the power or the amplitude at w, for constant levels. With no objective, the hard ones alone."""
    low, high, caps, floor = -mp.inf, mp.inf, [], float(bool(spec.get("nyquist")))
    power = spec.get("phase", "minimum") == "minimum"
    for band in spec["band"]:
        lower, upper = band.get("lower", band.get("exact", -mp.inf)), band.get("upper", band.get("exact", mp.inf))
        floor, cap = max(floor, lower), upper
        if band.get("minimize") in ("peak", "ripple") and objective is not None:
            gain, error = band.get("gain", 0), objective / band.get("weight", 1)
            lower, upper = max(lower, gain - error if gain else -mp.inf), min(upper, gain + error)
            cap = cap if "upper" in band else upper
        caps += [cap] * (cap < mp.inf or band.get("minimize") in ("peak", "ripple"))
        if band["range"][0] * np.pi <= w <= band["range"][1] * np.pi:
            low, high = max(low, lower), min(high, upper)
    if high == mp.inf and max(caps) > floor:
        high = max(caps)
    if high == mp.inf and ceiling:
        high = mp.sqrt(ceiling) if power else ceiling
    return (
        (mp.mpf(max(low, 0)) ** 2, mp.mpf(high) ** 2)
        if power
        else (mp.mpf(low if low > -mp.inf else -high), mp.mpf(high))
    )


def lagrange(spec, anchors, nulls, j):
    """The response that is 1 at anchor j and 0 at the others."""
    order = 2 if spec.get("phase", "minimum") == "minimum" else 1
    cosines = [mp.cos(other) for k, other in enumerate(anchors) if k != j]

    def shape(w):
        if spec.get("complex"):
            own = mp.fprod(mp.sin((mp.mpf(w) - other) / 2) for k, other in enumerate(anchors) if k != j)
        else:
            x = mp.cos(w)
            own = mp.fprod(x - cosine for cosine in cosines)
        return own * mp.fprod(mp.sin((mp.mpf(w) - null) / 2) for null in nulls) ** order

    scale = shape(anchors[j])
    return lambda w: shape(w) / scale


def inequality(spec, group, index, objective):
    """One inequality, as a linear function of the response and the number that it cannot exceed."""
    w, y, kind = group.frequencies[index], mp.mpf(group.multipliers[index]), group.kind
    power = spec.get("phase", "minimum") == "minimum"
    if kind == "nyquist":
        return lambda v: y * mp.fsum(v(w + 2 * mp.pi * k / spec["nyquist"]) for k in range(spec["nyquist"])), y
    if kind in ("energy", "norm"):
        if not power:
            return lambda v: 2 * y * group.tangents[index] * v(w), y * mp.mpf(group.tangents[index]) ** 2
        spans = (
            [band["range"] for band in spec["band"] if band.get("minimize") == "energy"]
            if kind == "energy"
            else [[0, 1]]
        )
        nodes, weights = np.polynomial.legendre.leggauss(60)
        points = [
            (np.pi * (a + (b - a) * (x + 1) / 2), (b - a) * q / 2)
            for a, b in spans
            for x, q in zip(nodes, weights, strict=True)
        ]
        return lambda v: y * mp.fsum(q * v(x) for x, q in points), y * (
            objective if kind == "energy" else spec["max_norm"] ** 2
        )
    assert (y >= 0) == kind.endswith("most") or y == 0
    band = spec["band"][group.bands[index] - 1]
    if kind.startswith("log"):
        exponent = band["slope_db_per_octave"][kind.endswith("most")] / (20 * mp.log10(2)) * (1 + power)
        return lambda v: y * (w * mp.diff(v, w) - exponent * v(w)), 0
    most, rho = band["slope"][kind.endswith("most")], group.tangents[index]
    return (
        (lambda v: y * (mp.diff(v, w) - most / rho * v(w)), y * most * rho)
        if power
        else (lambda v: y * mp.diff(v, w), y * most)
    )


def surplus(spec, certificate, objective):
    """What the weighted inequalities leave over. Below zero, no filter can have this objective."""
    levels, rows, total = [], [], mp.mpf(0)
    for group in certificate.inequalities:
        if group.kind == "level":
            levels += zip(group.frequencies, map(mp.mpf, group.multipliers), strict=True)
            continue
        rows += [inequality(spec, group, i, objective) for i in range(len(group.frequencies))]
        if group.kind in ("energy", "norm") and group.tangents:
            total += objective if group.kind == "energy" else mp.fsum(group.multipliers) * spec["max_norm"] ** 2
    net = {}
    for w, y in levels:
        net[w] = net.get(w, 0) + y
    for j, anchor in enumerate(certificate.anchors):
        v = lagrange(spec, certificate.anchors, certificate.nulls, j)
        net[anchor] = net.get(anchor, 0) - mp.fsum(y * v(w) for w, y in levels) - mp.fsum(row(v) for row, _ in rows)
    total += mp.fsum(limit for _, limit in rows)
    return total + mp.fsum(
        y * limits(spec, w, objective, certificate.ceiling)[bool(y > 0)] for w, y in net.items() if y
    )


def free_values(spec, taps, nulls):
    power, free = spec.get("phase", "minimum") == "minimum", taps - len(nulls)
    return (2 * free - 1 if power else free) if spec.get("complex") else free if power else (free + 1) // 2


ENERGY = lowpass_bands(0.2, 0.4, 0.1, upper=0.05, minimize="energy")
SPECS = {
    "exchange": {"taps": 30, "band": PAPER},
    "deep": {"taps": 100, "band": PAPER},
    "type II": {
        "taps": 24,
        "phase": "linear",
        "band": [{"range": [0, 0.2], "gain": 1, "minimize": "ripple"}, PAPER[1]],
    },
    "interior": {"taps": 14, "band": PAPER, "method": "interior"},
    "complex": {"taps": 10, "complex": True, "band": [*PAPER, {"range": [-1, -0.4], "minimize": "peak"}]},
    "exact values": {"taps": 20, "band": [*PAPER, {"range": [0, 0], "exact": 1}, {"range": [0.5, 0.5], "exact": 0}]},
    "energy": {"taps": 14, "band": ENERGY},
    "linear energy": {"taps": 21, "phase": "linear", "band": ENERGY},
    "slope": {"taps": 12, "band": [*PAPER, {"range": [0, 0.12], "slope": [-0.5, 0.5]}]},
    "log slope": {
        "taps": 15,
        "phase": "linear",
        "band": [*PAPER, {"range": [0.02, 0.12], "slope_db_per_octave": [-1, 1]}],
    },
    "norm": {"taps": 20, "band": PAPER, "max_norm": 0.385},
    "linear norm": {"taps": 21, "phase": "linear", "band": PAPER, "max_norm": 0.385},
    "nyquist": {"taps": 19, "phase": "linear", "nyquist": 3, "band": [{"range": [0.45, 1], "minimize": "peak"}]},
}


@pytest.mark.parametrize("name", SPECS)
def test_the_bound_follows_from_the_certificate(name, tmp_path):
    spec = SPECS[name]
    maskfit.design(spec).save(tmp_path / "saved.json")
    design = maskfit.load(tmp_path / "saved.json")
    (certificate,) = design.certificates
    assert design.status == "optimal"
    assert len(set(certificate.anchors)) == free_values(spec, spec["taps"], certificate.nulls)
    assert surplus(spec, certificate, design.bound * (1 - 1e-6)) < 0 < surplus(spec, certificate, design.objective)


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_impossibility_follows_from_the_certificate(phase):
    spec = {"phase": phase, "band": lowpass_bands(0.2, 0.35, 0.05, upper=0.003)}
    shortest = maskfit.design(spec)
    with pytest.raises(maskfit.InfeasibleError) as caught:
        maskfit.design({**spec, "taps": 11})
    assert len(shortest.certificates) == 1 + (phase == "linear")
    for certificate in (*shortest.certificates, caught.value.certificate):
        assert len(set(certificate.anchors)) == free_values(spec, certificate.size[0], certificate.nulls)
        assert surplus(spec, certificate, None) < 0


def test_hard_limits_that_need_a_huge_gain_are_impossible_under_a_ceiling():
    steep = [{"range": [0.9, 0.93], "lower": 0.999, "upper": 1.001}, {"range": [0.945, 1], "upper": 0.001}]
    spec = {"taps": 61, "phase": "linear", "band": [{"range": [0, 0.89], "minimize": "peak"}, *steep]}
    with pytest.raises(maskfit.InfeasibleError, match=r"without a gain of over \+\d+ dB") as caught:
        maskfit.design(spec)
    assert caught.value.certificate.ceiling > 1e5
    assert surplus(spec, caught.value.certificate, None) < 0


def test_an_iir_bound_follows_from_the_certificate():
    spec = {"kind": "iir", "zeros": 4, "poles": 5, "band": lowpass_bands(0.2, 0.25, 0.05, minimize="peak")}
    (certificate,) = maskfit.design(spec).certificates
    level, positive, lower_anchors = certificate.inequalities
    terms = list(zip(level.frequencies, map(mp.mpf, level.multipliers), strict=True))
    for j, anchor in enumerate(certificate.anchors):  # cancel what rounding leaves on the numerator
        v = lagrange(spec, certificate.anchors, (), j)
        terms.append((anchor, -mp.fsum(y * v(w) for w, y in terms)))
    assert (len(certificate.anchors), len(lower_anchors.frequencies)) == (5, 6)
    assert min(positive.multipliers) >= 0
    for j in range(6):  # the sum is at most 0 for any filter, yet a positive mix of the denominator's values
        v = lagrange(spec, lower_anchors.frequencies, (), j)
        on_limits = mp.fsum(y * limits(spec, w, certificate.bound)[bool(y > 0)] * v(w) for w, y in terms)
        assert (
            -on_limits - mp.fsum(y * v(w) for w, y in zip(positive.frequencies, positive.multipliers, strict=True)) > 0
        )
