"""Every status, and every "impossible". Nothing here trusts a solver: only measured figures and checked certificates.

Each claim is put in words with whatever its proof assumes: the cap on the gaps, the bands' signs, a gain limit.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from maskfit._base.arrays import decibels
from maskfit._base.errors import SolverError, SpecError, blame_bands
from maskfit._base.tolerances import FURTHEST_EDGE, OPTIMAL_GAP, PEAK_ROUNDING
from maskfit._model.certificate import Certificate, InfeasibleError
from maskfit._model.figures import Figures
from maskfit._model.filters import Filter
from maskfit._model.gaps import with_cap_held
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.resolving import with_edge_at
from maskfit._model.result import Result
from maskfit._model.sizes import just_smaller, nulls_of, size_asked, sizes_up_to
from maskfit._model.verdict import Verdict
from maskfit._spec.sizes import Size
from maskfit._verify.cases import Cases, cases_for, is_void, ruling_out
from maskfit._verify.certificates.check import check_certificates
from maskfit._verify.certificates.proven import Proven
from maskfit._verify.contradictions import constant_gain, forced_zero
from maskfit._verify.floor import floor_note, floor_of
from maskfit._verify.verifiers import verifier_of

_MEASURING = 0.1 * OPTIMAL_GAP  # how far under a true bound an objective may be measured
_SILENT_DB = 60.0  # a band that is this far under its gain has a ripple within the optimality gap of that of silence
_FAR_BELOW = 2.0  # an assumed gain limit that is this many times the filter's peak does not hold it back
_EDGE_NOTE = re.compile(r"Band (\d{1,4}) (ends|starts) at ")  # as `with_furthest_edge` words it
_JUST_WITHIN = 1 - 1e-9  # of a tolerance, so that rounding does not put an edge outside it


def verdict_on_figures(figures: Figures) -> Verdict:
    """For a filter that comes with no proof."""
    return Verdict("feasible" if figures.holds else "broken")


def verdict_on(
    mask: Mask, filter: Filter, figures: Figures, proofs: Sequence[Proven], doubt: str | None = None
) -> Verdict:
    """The status of a measured filter. `doubt` is the designer's account of why optimality may not be shown."""
    if not figures.holds:
        return verdict_on_figures(figures)
    if constant_gain(mask) is not None:
        return _constant_verdict(mask, filter, figures)
    verdict = verdict_on_objective(mask, filter, figures, proofs, doubt)
    return verdict if mask.sized else _with_least_size(mask, filter.size, figures, proofs, verdict, doubt)


def verdict_on_objective(
    mask: Mask, filter: Filter, figures: Figures, proofs: Sequence[Proven], doubt: str | None = None
) -> Verdict:
    """The status among filters of the size asked or, where that was left open, of this filter's size."""
    objective = figures.objective
    if objective is None or not figures.holds:
        return verdict_on_figures(figures)
    size = size_asked(mask, filter.size)
    floor = floor_of(mask)
    # A gain limit that holds the filter itself back says nothing of the optimum without it.
    cases = cases_for(mask, size, _allowing(proofs, _FAR_BELOW * figures.peak_gain))
    rounding = floor + PEAK_ROUNDING * figures.peak_gain * max(band.weight.highest for band in mask.bands)
    # A filter that passes a limit by what rounding is allowed may gain a little on those that keep it.
    leeway = OPTIMAL_GAP if any((check.margin_db or 0) < 0 for check in figures.checks) else _MEASURING
    if cases is not None and objective < cases.bound * (1 - leeway) - rounding:
        _refuse_beaten(mask, objective, cases)
        cases = None
    bound = 0.0 if cases is None else min(cases.bound, objective)
    said = [f"No filter of {mask.describe(size)} does better than the bound{cases.assumptions}."] if cases else []
    shown = Verdict("optimal", bound, cases.certificates if cases else (), tuple(said))
    if objective <= bound * (1 + OPTIMAL_GAP) and bound > 0:
        return shown
    if (note := floor_note(objective, bound, floor)) is None:
        return _unproven(mask, size, shown, figures, proofs, doubt)
    return replace(shown, status="floor", notes=(*said, note))


def is_settled(mask: Mask, filter: Filter, figures: Figures, proofs: Sequence[Proven]) -> bool:
    """Whether a search at this size may stop: the filter holds, and nothing better is to be had or was asked for."""
    return figures.holds and (not mask.minimizes or verdict_on_objective(mask, filter, figures, proofs).settled)


def _allowing(proofs: Sequence[Proven], gain: float) -> list[Proven]:
    """The proofs that speak of filters with this much gain."""
    return [proof for proof in proofs if (proof.gain_limit or math.inf) >= gain]


def _refuse_beaten(mask: Mask, objective: float, cases: Cases) -> None:
    """A ripple as large as its gain lets the amplitude leave the sign that the proof gave it. Else this is a fault."""
    ripples = [band.gain.lowest * band.weight.lowest for band in mask.bands if band.goal == "ripple" and band.gain]
    if not (mask.symmetric and any(0 < ripple <= cases.bound for ripple in ripples)):
        raise SolverError(
            f"a filter with the objective {objective:.9g} beats its own proven bound of {cases.bound:.9g}, which is a "
            "fault in maskfit; please report it, with the spec"
        )


def best_under_gain_limit(mask: Mask, size: Size, figures: Figures, proofs: Sequence[Proven]) -> Cases | None:
    """What shows that only a filter with more gain than this one could have a better objective."""
    cases = cases_for(mask, size, _allowing(proofs, figures.peak_gain * (1 - OPTIMAL_GAP)))
    if cases is None or not cases.gain_limit or figures.objective is None:
        return None
    return cases if figures.objective <= cases.bound * (1 + OPTIMAL_GAP) else None


def _unproven(
    mask: Mask, size: Size, shown: Verdict, figures: Figures, proofs: Sequence[Proven], doubt: str | None
) -> Verdict:
    objective = figures.objective or 0.0
    if limited := best_under_gain_limit(mask, size, figures, proofs):
        note = (
            f"Optimality was not shown. This is the best filter of its size{limited.assumptions}. A better one would "
            "rise so far where nothing limits it that rounding would spoil its bands; give those frequencies an upper "
            "limit."
        )
        certificates = tuple(dict.fromkeys((*shown.certificates, *limited.certificates)))
        return Verdict("feasible", shown.bound, certificates, (*shown.notes, note))
    gap = f"the objective is {objective / shown.bound - 1:.2%} above the bound" if shown.bound else "no bound was found"
    return replace(shown, status="feasible", notes=(*shown.notes, f"Optimality was not shown: {doubt or gap}."))


def _with_least_size(
    mask: Mask, size: Size, figures: Figures, proofs: Sequence[Proven], verdict: Verdict, doubt: str | None
) -> Verdict:
    smaller = just_smaller(mask, size)
    # The search leaves out a parity whose forced zero lies in a minimised band, though its hard limits might hold.
    skipped = [each for each in smaller if forced_zero(mask, each[0]) and not is_void(mask, each)]
    cases = ruling_out(mask, [each for each in smaller if each not in skipped], proofs)
    if cases is None:
        why = doubt or f"a filter just smaller than {mask.describe(size)} could be neither designed nor ruled out"
        note = f"Optimality was not shown: {why}."
        return replace(verdict, status="feasible", notes=tuple(dict.fromkeys((*verdict.notes, note))))
    subject = mask.kind.sizing.nothing_smaller
    if skipped or mask.odd_length:
        subject += f" of {'odd' if size[0] % 2 else 'even'} length"
    notes = [f"{subject} can serve{cases.assumptions}{_shortfalls(mask, smaller, cases)}"]
    status = verdict.status if mask.minimizes else "optimal"
    if _holds_back(cases, figures):
        status = "feasible"
        notes.append(_higher_gain_might_serve(mask))
    return Verdict(status, verdict.bound, (*verdict.certificates, *cases.certificates), (*verdict.notes, *notes))


def _holds_back(cases: Cases, figures: Figures) -> bool:
    return (cases.gain_limit or math.inf) < _FAR_BELOW * figures.peak_gain


def _higher_gain_might_serve(mask: Mask) -> str:
    unlimited = "minimised bands" if mask.gain_limit or with_cap_held(mask) else "free gaps"
    return f"Optimality was not shown, since a higher gain might serve; give the {unlimited} an upper limit."


def _shortfalls(mask: Mask, sizes: list[Size], cases: Cases) -> str:
    parts = []
    for size in sizes:
        widenings = [proof.widening or 1.0 for proof in cases.proofs if proof.certificate.size == size]
        if (widening := min(widenings, default=1.0)) > 1 + OPTIMAL_GAP:
            wider = f"{100 * (widening - 1):.2g}% wider" if widening < 1.99 else f"{widening:.3g} times as wide"
            parts.append(f"{mask.describe(size)} would need tolerances {wider}")
    return f": {', and '.join(parts)}." if parts else "."


def _constant_verdict(mask: Mask, filter: Filter, figures: Figures) -> Verdict:
    note = "A band has equal lower and upper limits, so this constant gain is the only filter that meets it."
    least = mask.minimizes if mask.sized else not just_smaller(mask, filter.size)
    return Verdict("optimal" if least else "feasible", figures.objective, notes=(note,))


@dataclass(frozen=True)
class Edge:
    """How far a search on a band's edge got. Both edges are in the user's unit."""

    band: int
    side: int  # 0 for the start, and 1 for the end
    reached: float
    tolerance: float  # an edge this near the one that is ruled out is as good as the furthest
    beyond: Mask | None  # the mask with the nearest edge that did not serve
    proofs: tuple[Proven, ...]  # checked against that mask


def with_furthest_edge(result: Result, edge: Edge) -> Verdict:
    """The result's verdict, with what can be claimed for the edge."""
    mask, verdict = result.mask, result.verdict
    size = size_asked(mask, result.filter.size)
    note = f"Band {edge.band} {'ends' if edge.side else 'starts'} at {mask.axis.name(edge.reached, 8)}"
    certificates = verdict.certificates
    doubt = "Optimality was not shown: the edge may go further."
    if edge.reached == mask.axis.domain[edge.side]:
        doubt = ""
    elif edge.beyond is not None and (cases := refutation(edge.beyond, size, edge.proofs)):
        beyond = edge.beyond.bands[edge.band - 1].edges[edge.side]
        note += f"; at {mask.axis.name(beyond, 8)} no filter of this size can serve{cases.assumptions}"
        certificates += cases.certificates
        if abs(beyond - edge.reached) <= edge.tolerance:
            doubt = _higher_gain_might_serve(mask) if _holds_back(cases, result.figures) else ""
    notes = (*verdict.notes, f"{note}.")
    if doubt:
        return Verdict("feasible", verdict.bound, certificates, (*notes, doubt))
    return Verdict(verdict.status if mask.minimizes else "optimal", verdict.bound, certificates, notes)


def verdict_anew(saved: Result, figures: Figures, slack: float) -> Verdict:
    """What a saved result's own certificates show of its filter, whose `figures` have just been measured.

    The saved spec may differ from the one that was designed for by so much as moves an objective by `slack`.
    """
    mask, filter, claimed = saved.mask, saved.filter, saved.verdict
    claims_more = claimed.settled or claimed.bound is not None or claimed.certificates
    if not (figures.holds and claims_more and _is_as_asked(mask, filter)):
        return verdict_on_figures(figures)
    certificates = [each for each in claimed.certificates if len(each.size) == len(filter.size)]
    proofs = [_with_bound_saved(proof, claimed.bound, slack) for proof in check_certificates(mask, certificates)]
    if abs((figures.objective or 0.0) - (saved.figures.objective or math.inf)) <= slack:
        figures = replace(figures, objective=saved.figures.objective)
    try:
        verdict = verdict_on(mask, filter, figures, proofs)
    except SolverError:  # it beats the bound, so it is no filter of which the proofs speak
        return verdict_on_figures(figures)
    edge = _saved_edge(mask, claimed.notes, certificates)
    return verdict if edge is None else with_furthest_edge(replace(saved, figures=figures, verdict=verdict), edge)


def _with_bound_saved(proof: Proven, bound: float | None, slack: float) -> Proven:
    if bound is None or not proof.bound < bound <= proof.bound + slack:
        return proof
    return replace(proof, certificate=replace(proof.certificate, bound=bound))


def bears_out(shown: Verdict, claimed: Verdict) -> bool:
    """Whether a verdict that was given anew says at least as much as the one that was saved."""
    if (claimed.status == "broken") != (shown.status == "broken"):
        return False
    if claimed.settled and shown.status not in ("optimal", claimed.status):
        return False
    return (claimed.bound or 0.0) <= (shown.bound or 0.0) * (1 + _MEASURING)


def _is_as_asked(mask: Mask, filter: Filter) -> bool:
    """Whether the filter has the form, the size and the symmetry of those that the mask's proofs speak of."""
    if filter.own_rate or filter.has_poles != mask.kind.has_poles:
        return False
    if any(has > asked for has, asked in zip(filter.size, size_asked(mask, filter.size), strict=True)):
        return False
    return not mask.symmetric or mask.kind.dimensions > 1 or filter.constant_delay is not None


def _saved_edge(mask: Mask, notes: Sequence[str], certificates: Sequence[Certificate]) -> Edge | None:
    """A saved spec has the edge that was reached, and only the note says which edge was stretched."""
    named = [match for note in notes if (match := _EDGE_NOTE.match(note))]
    if not named or not 1 <= (number := int(named[0][1])) <= len(mask.spec.bands):
        return None
    side = 1 if named[0][2] == "ends" else 0
    reached = mask.bands[number - 1].edges[side]
    start, end = mask.axis.domain
    tolerance = FURTHEST_EDGE * (end - start)
    # A band that is wider still holds every point at which a proof takes its limits.
    outward = tolerance * _JUST_WITHIN
    edge = min(reached + outward, end) if side else max(reached - outward, start)
    try:
        beyond = with_edge_at(mask, number - 1, side, edge)
    except SpecError:
        return Edge(number, side, reached, tolerance, None, ())
    return Edge(number, side, reached, tolerance, beyond, tuple(check_certificates(beyond, certificates)))


def refutation(mask: Mask, size: Size, proofs: Sequence[Proven]) -> Cases | None:
    """What shows that this size cannot meet the hard limits, if anything does."""
    return Cases(mask) if verifier_of(mask).contradiction(mask) else ruling_out(mask, [size], proofs)


def refuse_contradictions(mask: Mask) -> None:
    """Raise if no filter of any size can meet the limits."""
    if contradiction := verifier_of(mask).contradiction(mask):
        raise InfeasibleError(contradiction.words, field=("bands", contradiction.band - 1))


@dataclass(frozen=True)
class Impossibility:
    """What is proven against a size, in words that a remedy is to follow."""

    claim: str
    cases: Cases

    def error(self, remedy: str) -> InfeasibleError:
        message = f"{self.claim}; {remedy}"
        if self.cases.rests_on_signs:
            message += "; it may also help to give a passband the other sign"
        first, *others = self.cases.certificates or (None,)
        error = InfeasibleError(message, first, others=tuple(filter(None, others)))
        blame_bands(error, self.cases.bands)
        return error


def too_small(mask: Mask, size: Size, proofs: Sequence[Proven]) -> Impossibility | None:
    """That the size cannot meet the hard limits, nor any smaller one if it was sought; None if that is not shown."""
    cases = ruling_out(mask, [size] if mask.sized else sizes_up_to(mask, size), proofs)
    if cases is None:
        return None
    if cases.proofs:
        cause = f"can meet the limits of {cases.limits}{cases.assumptions}"
    else:
        cause = f"has the {len(nulls_of(mask, size))} zeros that the nulls need, and any gain left"
    sizes = mask.describe(size) if mask.sized else f"up to {mask.describe(size)}"
    return Impossibility(f"no filter of {sizes} {cause}", cases)


def no_better_than_silence(mask: Mask, size: Size, proofs: Sequence[Proven]) -> Impossibility | None:
    """That the hard limits leave a minimised ripple as large as its gain; None if that is not shown."""
    silence = max(map(_error_of_silence, mask.bands))
    cases = cases_for(mask, size, proofs)
    if cases is None or not 0 < silence / (1 + OPTIMAL_GAP) <= cases.bound:
        return None
    if cases.bound > silence * (1 + OPTIMAL_GAP) and not mask.minimizes_ripple_db:  # which has no greatest value
        return None
    unit = " dB" if mask.minimizes_ripple_db else ""
    claim = (
        f"no filter of {mask.describe(size)} does better than silence within the limits of {cases.limits}"
        f"{cases.assumptions}: its ripple is at least {cases.bound:.4g}{unit}"
    )
    return Impossibility(claim, cases)


def _error_of_silence(band: MaskBand) -> float:
    if band.gain is None:
        return 0.0
    lowest = 10 ** (band.float_db[0] / 10) if band.float_db else 1.0
    errors = {"ripple": band.gain.highest, "ripple_squared": lowest, "ripple_db": _SILENT_DB}
    return band.weight.highest * errors.get(band.goal or "", 0.0)


def refuse_all_but_constant(mask: Mask, constant: Figures | None) -> None:
    """Raise unless the constant filter that a band asks for holds; None stands for one that the symmetry forbids."""
    gain = constant_gain(mask)
    if gain is not None and (constant is None or not constant.holds):
        raise InfeasibleError(
            f"a band has equal lower and upper limits ({decibels(gain):.4g} dB), so only that constant gain meets it "
            f"exactly, and {'the rest of the spec' if constant else 'the symmetry at this length'} rules that out; "
            "leave some room between the limits"
        )
