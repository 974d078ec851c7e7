"""`equalize`: from measured responses to the filter that corrects them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ParamSpec, Protocol, cast, overload

from maskfit._api.design import Design
from maskfit._api.origins import origin_of
from maskfit._api.stereo import Stereo
from maskfit._api.wrapping import wrapped
from maskfit._base.errors import warn
from maskfit._base.options import files_named, takes
from maskfit._base.progress import watched
from maskfit._base.repeatable import repeatable
from maskfit._jobs.equalize.design import equalisers
from maskfit._jobs.equalize.options import EqualiserOptions

_Keys = ParamSpec("_Keys")
_KEPT = "Saved as JSON, this keeps the measurements' numbers and file names, but not their comments or tags."


class _Equalize(Protocol[_Keys]):
    """It tells a type checker that two sides give a `Stereo`."""

    @overload
    def __call__(self, *, left: Any, right: Any, **keys: Any) -> Stereo: ...
    @overload
    def __call__(self, *arguments: _Keys.args, **keys: _Keys.kwargs) -> Design: ...


def _typed_by_sides(function: Callable[_Keys, Design | Stereo]) -> _Equalize[_Keys]:
    return cast(_Equalize[_Keys], function)


@_typed_by_sides
@takes(EqualiserOptions)
def equalize(options: EqualiserOptions) -> Design | Stereo:
    """Design the filter that brings measured systems to their target.

    A curve is a file, a `Response`, or a pair of arrays: frequencies in Hz and levels in dB.

    Parameters
    ----------
    responses : curve or list of curves
        Several are equalised together, by one filter.
    left, right : curve or list of curves
        In place of `responses`, each side's. The two filters share their range, their level and their preamp.
    fs : float or str
        The filter's sample rate. With a `device` it is by default that device's own, or else 48 kHz.
    highpass, lowpass : str, optional
        A crossover that the systems are to follow with their filter, such as "lr4:2k": Linkwitz-Riley "lr2" to "lr8",
        or Butterworth "bw1" to "bw8". With `peq` or `biquads`, its sections come on top of that number.
    taps : int or "auto", optional
        The length of an FIR filter: with "auto" what the range needs. By default it is 1,024, unless a crossover
        needs more.
    biquads : int, optional
        The number of sections of an IIR filter.
    peq : int, optional
        The number of peaks and shelves of a parametric equaliser.
    fit : {"squares", "worst"}, optional
        Least squares over log frequency, or the least worst error. The default is "squares", unless `smooth` is 0 or
        one of `floating`, `error`, `bands`, `max_slope` and `max_norm` is given. With `peq` it is always "squares".
    range : pair of float or str, optional
        Where to equalise. By default that is wherever there are data, at audio rates within 20 Hz to 20 kHz, and for
        "squares" only between the frequencies at which the response rolls off. An edge that is None or "auto" is found
        in that way, whatever the other is.
    target : curve or list of curves, optional
        One, or one for each system. It is flat by default, and holds its end values. A band that it stops
        stays stopped.
    max_boost, max_cut : float, curve or callable
        Limits on the filter's gain in dB. Infinity lifts a limit.
    smooth : float, optional
        In octaves. The default is 1/6, and for "squares" at audio rates more in the treble. Unless it is 0, detail
        finer than the filter can follow is smoothed too, and the gain eases to unity outside the range.
    level : float, optional
        The level to reach, in dB above the target; by default the measurements' mean, or their median if lower. If the
        range leaves much of the response alone, it is the level of that.
    floating : {"common", "each"}, optional
        Let that level move, for all systems together or for each.
    float_db : pair of float
        How far it may move.
    error : {"db", "squared"}, optional
        The distance in dB, or that of the equalised power from its level.
    bands : float or sequence, optional
        Equalise only the average power in bands: their width in octaves, or their edges.
    weight : float, curve or callable
        Plain factors on the error.
    max_slope, max_norm, max_pole_radius : float, optional
        Limits on the filter's slope in dB per octave within the range, on the norm of its taps, and on its poles.
    phase : {"minimum", "maximum", "linear", "mixed"}
        Of an FIR filter. "mixed" corrects the measured phase too: with the fit "squares" the delay of the direct sound,
        and with "worst" the whole complex error.
    delay : float or str, optional
        In mixed phase, the index of the main tap, or a time such as "20 ms". By default it is a quarter of the taps.
    device : str, optional
        A parametric equaliser with this device's limits; docs/audio.md lists them.
    peq_gain, peq_q, peq_frequency : pair, optional
        The least and the most for each filter's gain in dB, its Q and its frequency.
    peq_steps : three floats, optional
        The steps of frequency, gain and Q. A step of 0 leaves that value unrounded.
    shelves : bool, optional
        Whether shelves may be used beside peaks.
    calibration, column, channel, window : optional
        As for `read_response`.
    time_limit : float, optional
        The seconds after which to give up.
    progress : callable, optional
        It is called with a few words on each stage of the work.

    Returns
    -------
    Design or Stereo
        The equaliser, or those of the two sides. Its `residuals` hold the errors before and after.

    Raises
    ------
    SpecError
        A curve cannot be read, or the options do not go together.
    InfeasibleError
        The hard limits of the fit "worst" contradict each other.
    SolverError
        No verified filter was found in time.

    Warns
    -----
    MaskfitWarning
        If the filter combs, echoes, raises the rms error or does nothing, or if the input looks like a slip.

    Examples
    --------
    >>> import maskfit
    >>> d = maskfit.equalize(([100, 1000, 10000], [80, 84, 79]), fs=48000, taps=512)
    >>> d.residuals[0].after_db < 0.2 * d.residuals[0].before_db
    True
    """
    with watched(options.progress, options.time_limit), repeatable():
        results = equalisers(options)
    warn(*(caution for result in results for caution in result.cautions))
    origin = origin_of(options)
    if origin is not None:
        results = [replace(each, remarks=(*each.remarks, _KEPT)) for each in results]
    return wrapped([replace(each, origin=origin, cautions=()) for each in results], files_named(options))
