"""The four classic masks, from the figures of a data sheet."""

from maskfit._api.design import Design
from maskfit._api.specs import design_shortcut
from maskfit._base.options import takes
from maskfit._spec.shortcuts.classic import classic_spec
from maskfit._spec.shortcuts.options import BandpassOptions, BandstopOptions, HighpassOptions, LowpassOptions


@takes(LowpassOptions)
def lowpass(options: LowpassOptions) -> Design:
    """Design the shortest lowpass filter that meets a data sheet's figures, or the best one of a given size.

    Parameters
    ----------
    passband, stopband : float or str
        The edges, in the unit of ``fs`` or as text such as ``"4 kHz"``.
    ripple_db : float, optional
        Peak to peak, about 0 dB.
    attenuation_db : float, optional
        A positive number. If a size is given, either figure may be left out, and is then minimised.
    fs : float or str, optional
        The sample rate. Without it, 1 is Nyquist.
    delay, delay_error : float or str, optional
        With `delay`, the ripple limits the complex error; with `delay_error` too, it limits only the magnitude.
    gaps : {"smooth", "capped", "free"}, optional
        By default the gain falls once in each transition. "capped" may save a tap or two, at the price of lobes.
    exact_dc : bool, optional
        Whether the gain at 0 Hz is exactly 1, or in a stopband exactly 0.
    taps, zeros, poles, kind, phase, odd_length, method, max_pole_radius, max_norm, nyquist, factorization : optional
        The keys of a `Spec` that shape the filter.
    sample, complex, elements, spacing, samples_per_symbol, isi_db, images_db : optional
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
    >>> len(maskfit.lowpass(9e6, 11e6, ripple_db=0.1, attenuation_db=80, fs=61.44e6).taps)
    88
    """
    return design_shortcut(classic_spec, options)


@takes(HighpassOptions)
def highpass(options: HighpassOptions) -> Design:
    """Design the shortest highpass filter that meets a data sheet's figures, or the best one of a given size.

    Parameters
    ----------
    passband, stopband : float or str
        The edges, in the unit of ``fs`` or as text such as ``"4 kHz"``.
    ripple_db : float, optional
        Peak to peak, about 0 dB.
    attenuation_db : float, optional
        A positive number. If a size is given, either figure may be left out, and is then minimised.
    fs : float or str, optional
        The sample rate. Without it, 1 is Nyquist.
    delay, delay_error : float or str, optional
        With `delay`, the ripple limits the complex error; with `delay_error` too, it limits only the magnitude.
    gaps : {"smooth", "capped", "free"}, optional
        By default the gain falls once in each transition. "capped" may save a tap or two, at the price of lobes.
    exact_dc : bool, optional
        Whether the gain at 0 Hz is exactly 1, or in a stopband exactly 0.
    taps, zeros, poles, kind, phase, odd_length, method, max_pole_radius, max_norm, nyquist, factorization : optional
        The keys of a `Spec` that shape the filter.
    sample, complex, elements, spacing, samples_per_symbol, isi_db, images_db : optional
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
    >>> maskfit.highpass(100, 50, ripple_db=1, attenuation_db=40, fs="8k", kind="iir").sos.shape
    (2, 6)
    """
    return design_shortcut(classic_spec, options)


@takes(BandpassOptions)
def bandpass(options: BandpassOptions) -> Design:
    """Design the shortest bandpass filter that meets a data sheet's figures, or the best one of a given size.

    Parameters
    ----------
    passband, stopband : pair of float or str
        Two edges each, in the unit of ``fs``. The passband's lie between the stopbands'.
    ripple_db : float, optional
        Peak to peak, about 0 dB.
    attenuation_db : float or pair of float, optional
        A positive number, or one for each stopband.
        If a size is given, either figure may be left out, and is then minimised.
    fs : float or str, optional
        The sample rate. Without it, 1 is Nyquist.
    delay, delay_error : float or str, optional
        With `delay`, the ripple limits the complex error; with `delay_error` too, it limits only the magnitude.
    gaps : {"smooth", "capped", "free"}, optional
        By default the gain falls once in each transition. "capped" may save a tap or two, at the price of lobes.
    exact_dc : bool, optional
        Whether the gain at 0 Hz is exactly 1, or in a stopband exactly 0.
    taps, zeros, poles, kind, phase, odd_length, method, max_pole_radius, max_norm, nyquist, factorization : optional
        The keys of a `Spec` that shape the filter.
    sample, complex, elements, spacing, samples_per_symbol, isi_db, images_db : optional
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
    >>> maskfit.bandpass([0.4, 0.6], [0.3, 0.7], ripple_db=1, attenuation_db=50).status
    'optimal'
    """
    return design_shortcut(classic_spec, options)


@takes(BandstopOptions)
def bandstop(options: BandstopOptions) -> Design:
    """Design the shortest bandstop filter that meets a data sheet's figures, or the best one of a given size.

    Parameters
    ----------
    passband, stopband : pair of float or str
        Two edges each, in the unit of ``fs``. The stopband's lie between the passbands'.
    ripple_db : float, optional
        Peak to peak, about 0 dB.
    attenuation_db : float, optional
        A positive number. If a size is given, either figure may be left out, and is then minimised.
    fs : float or str, optional
        The sample rate. Without it, 1 is Nyquist.
    delay, delay_error : float or str, optional
        With `delay`, the ripple limits the complex error; with `delay_error` too, it limits only the magnitude.
    gaps : {"smooth", "capped", "free"}, optional
        By default the gain falls once in each transition. "capped" may save a tap or two, at the price of lobes.
    exact_dc : bool, optional
        Whether the gain at 0 Hz is exactly 1, or in a stopband exactly 0.
    taps, zeros, poles, kind, phase, odd_length, method, max_pole_radius, max_norm, nyquist, factorization : optional
        The keys of a `Spec` that shape the filter.
    sample, complex, elements, spacing, samples_per_symbol, isi_db, images_db : optional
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
    >>> maskfit.bandstop([0.3, 0.7], [0.4, 0.6], ripple_db=1, attenuation_db=50).status
    'optimal'
    """
    return design_shortcut(classic_spec, options)
