"""The four classic masks, from the figures of a data sheet."""

from collections.abc import Sequence
from functools import partial
from typing import Unpack

from maskfit._api.design import Design
from maskfit._api.keys import ClassicKeys, designed
from maskfit._spec.shortcuts.classic import classic_spec

Edge = float | str


def lowpass(
    passband: Edge,
    stopband: Edge,
    *,
    ripple_db: float | None = None,
    attenuation_db: float | None = None,
    **keys: Unpack[ClassicKeys],
) -> Design:
    """Design the shortest lowpass filter that meets a data sheet's figures, or the best one of a given size.

    Parameters
    ----------
    passband, stopband : float or str
        The edges, in the unit of ``fs`` or as text such as ``"4 kHz"``.
    ripple_db : float, optional
        Peak to peak, about 0 dB.
    attenuation_db : float, optional
        A positive number. If a size is given, either figure may be left out, and is then minimised.
    **keys
        Any top-level key of a `Spec`, such as ``fs``, ``taps``, ``phase`` or ``kind``, and the options of `design`.
        With ``delay``, the ripple limits the complex error; with ``delay_error`` too, it limits only the magnitude.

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
    return designed(partial(classic_spec, "lowpass", passband, stopband, ripple_db, attenuation_db), keys)


def highpass(
    passband: Edge,
    stopband: Edge,
    *,
    ripple_db: float | None = None,
    attenuation_db: float | None = None,
    **keys: Unpack[ClassicKeys],
) -> Design:
    """Design the shortest highpass filter that meets a data sheet's figures, or the best one of a given size.

    Parameters
    ----------
    passband, stopband : float or str
        The edges, in the unit of ``fs`` or as text such as ``"4 kHz"``.
    ripple_db : float, optional
        Peak to peak, about 0 dB.
    attenuation_db : float, optional
        A positive number. If a size is given, either figure may be left out, and is then minimised.
    **keys
        Any top-level key of a `Spec`, such as ``fs``, ``taps``, ``phase`` or ``kind``, and the options of `design`.
        With ``delay``, the ripple limits the complex error; with ``delay_error`` too, it limits only the magnitude.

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
    return designed(partial(classic_spec, "highpass", passband, stopband, ripple_db, attenuation_db), keys)


def bandpass(
    passband: Sequence[Edge],
    stopband: Sequence[Edge],
    *,
    ripple_db: float | None = None,
    attenuation_db: float | Sequence[float] | None = None,
    **keys: Unpack[ClassicKeys],
) -> Design:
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
    **keys
        Any top-level key of a `Spec`, such as ``fs``, ``taps``, ``phase`` or ``kind``, and the options of `design`.
        With ``delay``, the ripple limits the complex error; with ``delay_error`` too, it limits only the magnitude.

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
    return designed(partial(classic_spec, "bandpass", passband, stopband, ripple_db, attenuation_db), keys)


def bandstop(
    passband: Sequence[Edge],
    stopband: Sequence[Edge],
    *,
    ripple_db: float | None = None,
    attenuation_db: float | None = None,
    **keys: Unpack[ClassicKeys],
) -> Design:
    """Design the shortest bandstop filter that meets a data sheet's figures, or the best one of a given size.

    Parameters
    ----------
    passband, stopband : pair of float or str
        Two edges each, in the unit of ``fs``. The stopband's lie between the passbands'.
    ripple_db : float, optional
        Peak to peak, about 0 dB.
    attenuation_db : float, optional
        A positive number. If a size is given, either figure may be left out, and is then minimised.
    **keys
        Any top-level key of a `Spec`, such as ``fs``, ``taps``, ``phase`` or ``kind``, and the options of `design`.
        With ``delay``, the ripple limits the complex error; with ``delay_error`` too, it limits only the magnitude.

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
    return designed(partial(classic_spec, "bandstop", passband, stopband, ripple_db, attenuation_db), keys)
