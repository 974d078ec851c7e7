"""`pulse`: a symmetric root-Nyquist pulse, for a modem or as the prototype of a channeliser."""

from maskfit._api.design import Design
from maskfit._api.specs import design_shortcut
from maskfit._base.options import takes
from maskfit._spec.shortcuts.options import PulseOptions
from maskfit._spec.shortcuts.pulse import pulse_spec


@takes(PulseOptions)
def pulse(options: PulseOptions) -> Design:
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
    return design_shortcut(pulse_spec, options)
