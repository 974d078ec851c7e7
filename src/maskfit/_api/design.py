"""The public `Design`: one filter, with its coefficients in the forms that SciPy takes."""

from typing import Any

from maskfit._api.designed import Designed
from maskfit._base.arrays import Floats, Numbers
from maskfit._base.cookbook import Biquad
from maskfit._base.errors import MaskfitWarning, MemberError, SpecError, warn
from maskfit._model.filters import Filter, FixedPoint
from maskfit._numerics.polynomial.stability import is_stable
from maskfit._present.report import headline
from maskfit._spec.spec import Spec


class Design(Designed):
    """A filter, with the figures measured on its coefficients and what is proven of it.

    `design`, the shortcuts, `equalize`, `check` and `load` return one; it is not made directly. It cannot be changed,
    and can be pickled. ``print`` gives its report, and a notebook shows its plot.

    Attributes
    ----------
    taps, sos : ndarray or None
        The coefficients. One of the two is None, and for a rate changer both are.
    farrow : ndarray or None
        Those of a Farrow filter, or of a rate changer's last stage if that is one.
    ba, zpk : tuple
        The same filter as polynomials, and as zeros, poles and gain.
    status : {"optimal", "floor", "feasible", "broken"}
        What is proven.
    objective, bound : float or None
        What was reached, and what no filter can beat.
    holds : bool
        Whether every hard limit holds.
    checks : tuple of LimitCheck
        Each limit at its worst point.
    notes : tuple of str
        The claims in words, with what they assume, and whatever else the report says.
    spec : Spec
        What was asked.
    method : str or None
        The solver that found the filter.
    certificates : tuple of Certificate
        The proofs.
    gram : tuple of GramPair
        The Gram matrices of ``method="sdp"``.
    fixed_point : FixedPoint or None
        The integers, after `quantize`.
    residuals : tuple of Residual
        An equaliser's errors before and after.
    filters : tuple of Biquad or None
        A parametric equaliser's type, frequency, gain and Q for each filter.
    stages : tuple of Stage or None
        A rate changer's, in signal order, each with `up`, `down` and `taps`.
    multiplications : float or None
        That rate changer's, for each input sample.
    preamp_db : float or None
        The gain to set ahead of those filters.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.lowpass(0.2, 0.4, ripple_db=1, attenuation_db=40)
    <Design: optimal: FIR, 15 taps, minimum phase>
    """

    # A member that is None for other kinds of design is typed "X | Any". Its user knows which kind was asked for, and
    # "X | None" would make a type checker demand a test before every use.

    __slots__ = ()

    def _filter(self) -> Filter:
        return self._results[0].filter

    @property
    def taps(self) -> Numbers | Any:
        """The impulse response, or an array's weights; None for an IIR design."""
        return self._filter().parts().taps

    @property
    def sos(self) -> Floats | Any:
        """Second-order sections in SciPy's layout; None for an FIR design. With zero phase they are one pass."""
        return self._filter().parts().sos

    @property
    def ba(self) -> tuple[Numbers, Floats]:
        """Numerator and denominator. For an IIR filter they lose accuracy that `sos` keeps, with a warning if they
        lose its stability.
        """
        try:
            numerator, denominator = self._filter().polynomials()
        except SpecError as error:
            raise MemberError(str(error)) from None
        if self._filter().is_stable and not is_stable(denominator):
            warn(
                MaskfitWarning(
                    f"as one pair of polynomials of order {len(denominator) - 1} this filter is unstable, or within "
                    "rounding of it, although its sections are not; use sos, with scipy.signal.sosfilt"
                )
            )
        return numerator, denominator

    @property
    def zpk(self) -> tuple[Numbers, Numbers, complex]:
        """Zeros, poles and gain, as ``scipy.signal.freqz_zpk`` takes them. A leading delay adds poles."""
        from maskfit._numerics.polynomial.tap_zeros import zeros_of_taps

        try:
            return self._filter().roots(zeros_of_taps)
        except SpecError as error:
            raise MemberError(str(error)) from None

    @property
    def spec(self) -> Spec:
        """What was asked; after a search on an edge, with that edge where it was found."""
        return self._results[0].mask.spec

    @property
    def fixed_point(self) -> FixedPoint | Any:
        """The integers, after `quantize`; None before."""
        return self._filter().fixed_point

    @property
    def filters(self) -> tuple[Biquad, ...] | Any:
        """A parametric equaliser's peaks and shelves, which `sos` holds as sections; None for any other design."""
        return self._filter().parts().filters

    def __repr__(self) -> str:
        return f"<Design: {headline(self._results[0])}>"
