"""Any ratio: a chain leaves the signal well oversampled, and a short Farrow filter reads that at each output's time."""

import math
from dataclasses import replace
from fractions import Fraction

from maskfit._base.arrays import decibels
from maskfit._base.errors import SolverError, SpecError
from maskfit._base.wording import advice
from maskfit._jobs.resample.ratio import LARGEST_FACTOR, rebased
from maskfit._jobs.resample.request import Edges, Request, Slot
from maskfit._jobs.resample.search import cheapest
from maskfit._jobs.resample.single import shortest_stage
from maskfit._jobs.resample.splits import ranked_splits
from maskfit._kinds.farrow.kind import estimated_size
from maskfit._kinds.table import design_or_none
from maskfit._model.filters.chain import Chain, Stage, coefficients_in
from maskfit._model.filters.farrow import Farrow
from maskfit._model.filters.farrow_chain import FarrowChain
from maskfit._model.mask import Mask
from maskfit._model.resolving import resolve
from maskfit._model.result import Result
from maskfit._model.tightening import tightened
from maskfit._spec.band import Band
from maskfit._spec.base import changed
from maskfit._spec.sizes import MAX_FARROW_DEGREE, MAX_FARROW_TAPS
from maskfit._spec.spec import Spec
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.farrow import greatest_gain
from maskfit._verify.verifiers import verified

_WIDEST = 0.6  # of its Nyquist frequency: the band of the Farrow stage, whose size grows quickly from there
_TAILS_SHARE = 0.25  # of each tolerance
_SPARE_TAPS = 2  # over their estimate
_LARGEST_PLAIN_FACTOR = 16
_STEEP, _AFTER_A_CIC = 1024, 64  # falls of the rate
_MUCH_CHEAPER = 4  # times fewer coefficients, at which a Farrow stage is offered
_WORTH_A_WORD = 1000  # coefficients


def head_ratio(fs_in: float, spec: Spec) -> Fraction:
    """The simplest that leaves all that the spec does not stop within the Farrow stage's band."""
    stopped_from = resolve(spec).stopped_from
    if stopped_from >= math.pi:
        raise SpecError(
            "a Farrow stage needs a stopband that reaches the end of the mask, since it would turn what lies above "
            "into images; add one",
            field="spec",
        )
    least = stopped_from / math.pi * spec.fs / _WIDEST / fs_in
    if least > 1:
        return Fraction(math.ceil(least))
    threes = (3**power for power in range(3) if 3**power * least <= 1)
    return Fraction(1, max(three * 2 ** math.floor(math.log2(1 / (least * three))) for three in threes))


def with_one_split(request: Request) -> Request:
    """For a head whose splits are not to be compared. A steep fall starts with a CIC, whose nulls need no design."""
    down = request.ratio.denominator
    if down < _STEEP:
        return replace(request, factors=_plain_factors(request.ratio))
    left = _AFTER_A_CIC
    while down // left > LARGEST_FACTOR:
        left *= 2
    stopped_by_each_order = _WIDEST / left  # at the most, over the passband's gain
    order = math.ceil(math.log(request.edges.stop) / math.log(stopped_by_each_order))
    cic = Stage.of_cic(1, down // left, order, 1)
    return replace(request, given=(cic,), factors=_plain_factors(Fraction(1, left)))


def _plain_factors(ratio: Fraction) -> tuple[Fraction, ...]:
    """They fall, so that the sharp stage halves."""
    if ratio >= 1:
        return (ratio,)
    down = ratio.denominator
    from_the_end: list[Fraction] = []
    while down > 1:
        most = min(2 ** (len(from_the_end) + 1), _LARGEST_PLAIN_FACTOR)
        factor = max((each for each in range(2, most + 1) if down % each == 0), default=3)
        from_the_end.append(Fraction(1, factor))
        down //= factor
    return tuple(reversed(from_the_end))


def with_a_farrow_stage(mask: Mask, request: Request, ratio: Fraction, cheapest_tail: bool) -> Result:
    """The `request` is that of the head, and the `ratio` that of the whole."""
    spec = _tails_spec(mask, request)
    tail = _tail(spec if cheapest_tail else _of_an_ample_size(spec))
    kept = (1 - _TAILS_SHARE) / greatest_gain(tail)
    head, remarks = _head(_with_less_room(mask, kept), request)
    chain = FarrowChain(head, tail, ratio / head.ratio)
    figures = verified(mask, chain)
    if not figures.holds:
        raise SolverError("no chain with a Farrow stage was found that meets the mask; relax it")
    remarks += ("The figures include the most that the Farrow stage can add, at any frequency and fraction.",)
    return Result(mask, chain, figures, verdict_on_figures(figures), "joint", remarks)


def _tails_spec(mask: Mask, request: Request) -> Spec:
    edges = request.edges
    images = math.inf if mask.spec.images_db is None else 10 ** (mask.spec.images_db / 20) / mask.top
    error = _TAILS_SHARE * min(edges.stop, edges.ripple, images) / (1 + 2 * edges.ripple)
    edge = mask.stopped_from / math.pi * request.ratio.denominator
    return Spec([Band(0, edge, gain=1, max_error=error, minimize="error")], kind="farrow", exact_dc=True)


def _of_an_ample_size(spec: Spec) -> Spec:
    """Any filter that meets it serves, which spares the search for the size and the rounds to the least error."""
    taps, degree = estimated_size(resolve(spec))
    (band,) = spec.bands
    ample = min(taps + _SPARE_TAPS, MAX_FARROW_TAPS), min(degree + 1, MAX_FARROW_DEGREE)
    return changed(spec, taps=ample[0], degree=ample[1], bands=(changed(band, minimize=None),))


def _tail(spec: Spec) -> Farrow:
    if (result := design_or_none(resolve(spec))) is None:
        raise SolverError(
            "no Farrow stage was found that is as exact as the mask asks; relax it, or use a simple ratio"
        )
    return result.filter_as(Farrow)


def _with_less_room(mask: Mask, kept: float) -> Mask:
    """With that share of each tolerance, as a spec, from which a stage may be designed. A curve becomes level."""
    if mask.spec.images_db is not None:
        mask = resolve(changed(mask.spec, images_db=mask.spec.images_db + float(decibels(kept))))
    tighter = tightened(mask, 1 - kept)
    bands = []
    for stated, band in zip(mask.spec.bands, tighter.stated_bands, strict=True):
        lower, upper = band.lower and band.lower.highest, band.upper and band.upper.lowest
        bands.append(stated if band.exact else Band(*stated.range, lower=lower, upper=upper))
    return resolve(changed(mask.spec, bands=tuple(bands)))


def _head(mask: Mask, request: Request) -> tuple[Chain, tuple[str, ...]]:
    """With the remarks on its search."""
    request = replace(request, edges=Edges.of(mask, [request.fs_in, request.fs_in * float(request.ratio)]))
    if request.ratio != 1:
        found = cheapest(mask, request)
        return found.filter_as(Chain), found.remarks[:1]
    if (lowpass := shortest_stage(mask, request, Slot(1, 1))) is None:
        raise SolverError("no lowpass was found to stand ahead of the Farrow stage; relax the mask")
    return lowpass, ()


def with_an_offer(result: Result, request: Request) -> Result:
    """With a remark, if a Farrow stage would take far fewer coefficients than this chain's rational stages do."""
    chain = result.filter_as(Chain)
    count = coefficients_in(chain.stages)
    is_whole = 1 in chain.ratio.as_integer_ratio()
    if is_whole or count < _WORTH_A_WORD or request.given or request.factors or request.max_stages < 2:
        return result
    edges = request.edges
    outline = Spec(
        [
            Band(0, edges.passband, lower=1 - edges.ripple, upper=1 + edges.ripple),
            Band(edges.stopband, chain.own_rate / 2, upper=edges.stop),
        ],
        fs=chain.own_rate,
    )
    head = replace(request, ratio=head_ratio(chain.fs_in, outline))
    taps, degree = estimated_size(
        resolve(_tails_spec(resolve(rebased(outline, chain.fs_in * head.ratio.numerator)), head))
    )
    splits = ranked_splits(head if head.ratio != 1 else replace(head, ratio=Fraction(2)))
    if not splits:
        return result
    estimate = sum(slot.length for slot in splits[0].slots) + taps * (degree + 1)
    if estimate * _MUCH_CHEAPER > count:
        return result
    cost = f"about {round(estimate, -1):,} coefficients, but more multiplications"
    offer = f"A chain that ends in a Farrow stage would take {cost}; for that, {advice('farrow', True)}."
    return replace(result, remarks=(*result.remarks, offer))
