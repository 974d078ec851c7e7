"""The other ways to the same filters: SciPy, pm-remez, and the papers' programs in CVXPY with Clarabel."""

import numpy as np


def scipy_remez(taps):
    import scipy.signal

    return scipy.signal.remez(taps, [0, 0.2, 0.2 + 8.2 / taps, 1], [1, 0], fs=2)


def pm_remez(taps):
    import pm_remez

    return np.array(pm_remez.remez(taps, [0, 0.2, 0.2 + 8.2 / taps, 1], [1, 0], fs=2).impulse_response)


def _cosines(w, count):
    return np.cos(np.outer(w, np.arange(count))) * np.r_[1, np.full(count - 1, 2)]


def fft_factor(r):
    size = 1 << (100 * len(r)).bit_length()
    cepstrum = np.fft.irfft(np.log(np.maximum(2 * np.fft.rfft(r, size).real - r[0], 1e-16)))
    cepstrum[0], cepstrum[size // 2 :] = cepstrum[0] / 2, 0
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[: len(r)]


def grid_lp(taps, passband, stopband):
    """The least stopband peak on 15 n points, with the passband within 1/1.1 to 1.1; then an FFT factor."""
    import cvxpy as cp

    w = np.linspace(0, np.pi, 15 * taps)
    r, peak = cp.Variable(taps), cp.Variable()
    power = _cosines(w, taps) @ r
    passing, stopped = power[w <= passband * np.pi], power[w >= stopband * np.pi]
    cp.Problem(cp.Minimize(peak), [passing >= 1 / 1.21, passing <= 1.21, stopped <= peak, power >= 0]).solve("CLARABEL")
    return fft_factor(r.value)


def thesis_sdp(order, passband, stopband, ripple, peak):
    """The thesis' program (5.5), with full-size Gram matrices; then an FFT factor."""
    import cvxpy as cp
    import scipy.sparse

    def traces(size, kernel):
        """Row k sums the diagonals k - 2 to k + 2 of a matrix, weighted by the kernel."""
        rows = [
            sum(c * np.eye(size, k=k + shift) for shift, c in enumerate(kernel, -2)).ravel() for k in range(order + 1)
        ]
        return scipy.sparse.csr_array(rows) @ cp.vec(cp.Variable((size, size), PSD=True), "C")

    def not_negative(start=None, end=None):
        whole = traces(order + 1, [0, 0, 1, 0, 0])
        if start is None:
            return whole
        a, b = np.cos(np.pi * start), np.cos(np.pi * end)
        return whole + traces(order - 1, [-0.25, (a + b) / 2, -a * b - 0.5, (a + b) / 2, -0.25])

    r, unit, k = cp.Variable(order + 1), np.eye(1, order + 1)[0], np.arange(1, order + 1)
    energy = np.r_[1 - stopband, -2 * np.sin(k * np.pi * stopband) / (k * np.pi)] @ r
    constraints = [
        (1 + ripple) ** 2 * unit - r == not_negative(),
        r - (1 - ripple) ** 2 * unit == not_negative(0, passband),
        peak**2 * unit - r == not_negative(stopband, 1),
        r == not_negative(),
    ]
    cp.Problem(cp.Minimize(energy), constraints).solve("CLARABEL")
    return fft_factor(r.value)


def iir_bisection(order, passband, stopband, ripple, points=1000):
    """Bisection to 0.1% on the stopband's level, with a feasibility LP on a grid. Gives the last feasible filter."""
    import cvxpy as cp
    import scipy.signal

    w = np.union1d(np.linspace(0, np.pi, points), np.pi * np.array([passband, stopband]))
    top, bottom, level = cp.Variable(order + 1), cp.Variable(order + 1), cp.Parameter(nonneg=True)
    a, b = _cosines(w, order + 1) @ top, _cosines(w, order + 1) @ bottom
    passing, stopped = w <= passband * np.pi, w >= stopband * np.pi
    constraints = [
        a >= 0,
        b >= 0,
        bottom[0] == 1,
        a <= (1 + ripple) ** 2 * b,
        a[passing] >= (1 - ripple) ** 2 * b[passing],
    ]
    problem = cp.Problem(cp.Minimize(0), [*constraints, a[stopped] <= level * b[stopped]])
    low, high, found = 1e-5, 1.0, None
    while high / low > 1.001:
        level.value = low * high
        try:
            problem.solve("CLARABEL")
            feasible = problem.status == "optimal"
        except cp.SolverError:
            feasible = False
        middle = np.sqrt(low * high)
        low, high, found = (low, middle, (top.value, bottom.value)) if feasible else (middle, high, found)
    return scipy.signal.tf2sos(*map(fft_factor, found))
