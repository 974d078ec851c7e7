"""Everyday jobs in one line: a notch, and the standard audio curves."""

from maskfit._api.design import Design
from maskfit._api.specs import design_shortcut
from maskfit._base.options import takes
from maskfit._spec.shortcuts.curves import curve_spec
from maskfit._spec.shortcuts.notch import notch_spec
from maskfit._spec.shortcuts.options import CurveOptions, NotchOptions


@takes(NotchOptions)
def notch(options: NotchOptions) -> Design:
    """Design the IIR filter of least order that removes a frequency and its harmonics.

    Parameters
    ----------
    frequency : float or str
        Of the first notch.
    fs : float or str
        The sample rate.
    width : float or str
        Of each notch: outside it, the gain is at least -3 dB.
    harmonics : int
        The number of notches, counting the first.
    ripple_db : float
        Peak to peak about 0 dB, from eight widths away.
    attenuation_db : float, optional
        At each notch. By default there is an exact null.
    taps, zeros, poles, kind, phase, gaps, method, max_pole_radius, max_norm, nyquist, factorization : optional
        The keys of a `Spec` that shape the filter. With `taps` it is FIR, and None asks for the shortest.
    delay, sample, complex, elements, spacing, samples_per_symbol, isi_db, images_db, exact_dc, odd_length : optional
        Its other keys.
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
    >>> maskfit.notch(50, fs=1000, width=4, harmonics=3)
    <Design: optimal: IIR, 6 zeros and 6 poles in 3 sections>
    """
    return design_shortcut(notch_spec, options)


@takes(CurveOptions)
def curve(options: CurveOptions) -> Design:
    """Design the closest fit to a standard audio curve, of the least order within a tolerance or of a given size.

    Parameters
    ----------
    name : str
        "a-weighting", "c-weighting", "k-weighting", "itu-468", "riaa", "riaa-inverse", "de-emphasis-50",
        "de-emphasis-75", "pre-emphasis-50", "pre-emphasis-75" or "pink".
    fs : float or str
        The sample rate.
    tolerance_db : float, optional
        The greatest error to either side. With no size given, it is 0.1 dB by default.
    range : pair of float or str, optional
        Where the curve is followed: by default from 20 Hz to 20 kHz, or to 0.45 `fs` if that is lower.
    taps, zeros, poles, kind, phase, gaps, method, max_pole_radius, max_norm, nyquist, factorization : optional
        The keys of a `Spec` that shape the filter. With `taps` it is FIR, and None asks for the shortest.
    delay, sample, complex, elements, spacing, samples_per_symbol, isi_db, images_db, exact_dc, odd_length : optional
        Its other keys.
    time_limit, progress : optional
        As for `design`.

    Returns
    -------
    Design
        Its `objective` is the greatest error in dB.

    Raises
    ------
    SpecError, InfeasibleError, SolverError
        As for `design`.

    Examples
    --------
    >>> import maskfit
    >>> round(maskfit.curve("riaa", fs=44100, zeros=3, poles=3).objective, 3)
    0.011
    """
    return design_shortcut(curve_spec, options)
