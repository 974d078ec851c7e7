"""`hilbert`: the filter that makes the quadrature part of a real signal."""

from maskfit._api.design import Design
from maskfit._api.specs import design_shortcut
from maskfit._base.options import takes
from maskfit._spec.shortcuts.hilbert import hilbert_spec
from maskfit._spec.shortcuts.options import HilbertOptions


@takes(HilbertOptions)
def hilbert(options: HilbertOptions) -> Design:
    """Design the shortest Hilbert transformer of odd length, or the best one of a given length.

    It turns a cosine into a sine. The input, delayed by (taps - 1) / 2 samples, plus j times the output is the analytic
    signal.

    Parameters
    ----------
    passband : pair of float or str
        The edges, between 0 and Nyquist. If they are centred on a quarter of the rate, every other tap is exactly zero.
    ripple_db : float, optional
        Peak to peak, about 0 dB. If `taps` is given it may be left out, and is then minimised.
    fs : float or str, optional
        The sample rate. Without it, 1 is Nyquist.
    taps : int, optional
        The length, which must be odd.
    gaps, method, max_norm, sample : optional
        The keys of a `Spec` that shape the filter.
    kind, phase, odd_length, complex, exact_dc, zeros, poles, max_pole_radius, nyquist, factorization : optional
        Keys that such a filter fixes, or has no use for.
    delay, elements, spacing, samples_per_symbol, isi_db, images_db : optional
        Likewise.
    time_limit, progress : optional
        As for `design`.

    Returns
    -------
    Design
        The filter, with its measured figures, its status and its proofs.

    Raises
    ------
    SpecError, InfeasibleError, SolverError
        As for `design`.

    Examples
    --------
    >>> import maskfit
    >>> taps = maskfit.hilbert([0.1, 0.9], ripple_db=0.1).taps
    >>> len(taps), int((taps != 0).sum())
    (27, 14)
    """
    return design_shortcut(hilbert_spec, options)
