"""`farrow`: a delay by any fraction of a sample, which may change from one sample to the next."""

from maskfit._api.design import Design
from maskfit._api.specs import design_shortcut
from maskfit._base.options import takes
from maskfit._spec.shortcuts.farrow import farrow_spec
from maskfit._spec.shortcuts.options import FarrowOptions


@takes(FarrowOptions)
def farrow(options: FarrowOptions) -> Design:
    """Design the variable delay with the least greatest complex error, over every frequency and fraction.

    It delays by (taps - 1) / 2 + u samples, for any fraction u from -0.5 to 0.5. Each tap is a polynomial in u.

    Parameters
    ----------
    passband : float or str
        The edge up to which the delay is right.
    taps, degree : int, optional
        The length, and the degree of the polynomials. Whichever is left out is the least that serves; with neither,
        the filter is the one with the fewest coefficients.
    attenuation_db : float, optional
        How far down the error must lie. It may be left out if both `taps` and `degree` are given.
    fs : float or str, optional
        The sample rate. Without it, 1 is Nyquist.
    exact_dc : bool
        Whether the gain at 0 Hz is exactly 1, at every fraction.
    time_limit, progress : optional
        As for `design`.

    Returns
    -------
    Design
        Its `farrow` has a row of taps for each power of u, and ``filter(x, fraction=u)`` runs it.

    Raises
    ------
    SpecError, InfeasibleError, SolverError
        As for `design`.

    Examples
    --------
    >>> import maskfit
    >>> d = maskfit.farrow(0.5, taps=8, degree=3)
    >>> d.status, f"{d.objective:.3g}", d.farrow.shape
    ('optimal', '0.00192', (4, 8))
    """
    return design_shortcut(farrow_spec, options)
