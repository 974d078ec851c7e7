"""`pulse`: a symmetric root-Nyquist pulse, for a modem or as the prototype of a channeliser."""

from maskfit._api.design import Design
from maskfit._api.specs import design
from maskfit._base.progress import Progress
from maskfit._spec.shortcuts.pulse import pulse_spec


def pulse(
    samples: int,
    rolloff: float,
    *,
    isi_db: float = 40.0,
    taps: int | None = None,
    attenuation_db: float | None = None,
    fs: float | str | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Design:
    """Design a symmetric pulse of unit energy that leaves little interference between symbols through itself.

    Parameters
    ----------
    samples : int
        In a symbol; for a channeliser, the number of channels.
    rolloff : float
        The stopband starts at (1 + rolloff) / 2 of the symbol rate.
    isi_db : float
        How far down the interference lies, summed in power.
    taps : int, optional
        The length, whose stopband is then made as low as is found.
    attenuation_db : float, optional
        In place of `taps`: the stopband under the gain at 0 Hz, for which few taps are sought.
    fs : float or str, optional
        The sample rate. By default frequencies are in units of the symbol rate.
    time_limit, progress : optional
        As for `design`.

    Returns
    -------
    Design
        Its status is "feasible", since the problem is not convex. The report sets it beside the root-raised-cosine.

    Raises
    ------
    SpecError, SolverError
        An argument is not valid, or no pulse was found.

    Examples
    --------
    >>> import maskfit
    >>> figures = maskfit.pulse(4, 0.35, taps=33).to_dict()
    >>> round(figures["root_raised_cosine"]["stopband_db"] - figures["stopband_db"])
    18
    """
    return design(
        pulse_spec(samples, rolloff, isi_db, attenuation_db, taps, fs), time_limit=time_limit, progress=progress
    )
