"""What the report and the JSON say of a rate changer."""

from collections.abc import Iterator
from typing import Any

from maskfit._base.arrays import decibels
from maskfit._base.prose import counted
from maskfit._base.tolerances import STEADY
from maskfit._model.filters import Chain, Cic, Stage
from maskfit._model.filters.chain import coefficients_in
from maskfit._model.filters.farrow import Farrow
from maskfit._model.filters.farrow_chain import FarrowChain, head_of
from maskfit._model.result import Result
from maskfit._spec.units import format_frequency, format_seconds
from maskfit._verify.tones import left_by_a_stopband_tone, tone_from_a_constant
from maskfit._views import filters
from maskfit._views.cores import arithmetic_lines
from maskfit._views.sheets import figures_and_checks
from maskfit._views.words import table

_FOR_UNITS = 1e3  # a sample rate at which frequencies are shown with units, as a chain's always are


def _rate(hertz: float) -> str:
    return format_frequency(hertz, _FOR_UNITS)


def _chain_of(result: Result) -> Chain | FarrowChain:
    assert isinstance(result.filter, Chain | FarrowChain)
    return result.filter


def title(result: Result) -> str:
    chain = _chain_of(result)
    return f"{_rate(chain.fs_in)} to {_rate(chain.rates[-1])} in {counted(len(chain.stages), 'stage')}"


def _kind(stage: Stage) -> str:
    if isinstance(cic := stage.filter, Cic):
        return f"CIC of order {cic.order}, delay {cic.delay}; registers of the input's bits + {cic.register_growth}"
    if isinstance(stage.filter, Farrow):
        return f"Farrow of degree {stage.filter.size[1]}, at a ratio of {stage.up / stage.down:.12g}"
    return "FIR" if stage.kind == "fir" else stage.kind


def _taps(stage: Stage) -> str:
    if stage.cic:
        return ""
    return str(stage.filter.size[0] if stage.kind == "farrow" else len(stage.filter.values))


def stage_rows(result: Result) -> list[list[str]]:
    """With their heads."""
    chain = _chain_of(result)
    stages = chain.stages
    columns = {
        "stage": [str(number) for number in range(1, len(stages) + 1)],
        "input": [_rate(rate) for rate in chain.rates[:-1]],
        "up": ["" if stage.kind == "farrow" else str(stage.up) for stage in stages],
        "down": ["" if stage.kind == "farrow" else str(stage.down) for stage in stages],
        "taps": [_taps(stage) for stage in stages],
        "multiplications": [f"{cost:.4g}" for cost in chain.stage_costs()],
    }
    if chain.bits:
        columns["scale"] = [f"{stage.scale:.12g}" if stage.scale else "" for stage in stages]
    columns["kind"] = [_kind(stage) for stage in stages]
    return [list(columns), *(list(row) for row in zip(*columns.values(), strict=True))]


def totals(result: Result) -> list[str]:
    chain = _chain_of(result)
    figures = _totals(chain)
    delay = figures["delay"]
    return [
        f"{figures['multiplications']:.4g} multiplications for each input sample, or {figures['folded']:.4g} with "
        f"symmetric taps folded; {figures['coefficients']:,} coefficients",
        f"delay at 0 Hz: {format_seconds(delay)}, or {delay * chain.rates[-1]:.4g} output samples{_most_delay(result)}",
        _on_a_constant(result),
        *_strays(result),
        *arithmetic_lines(result),
    ]


def lines(result: Result) -> list[str]:
    checks = figures_and_checks(result, most_rows=6)
    return ["", *table(stage_rows(result)), "", *totals(result), *filters.wrapped(result.notes), "", *checks]


def _most_delay(result: Result) -> str:
    if result.figures.group_delay is None:
        return ""
    least, most = result.figures.group_delay
    return f"; up to {format_seconds(most / result.mask.spec.fs)} in the passband" if least < most else ""


def _on_a_constant(result: Result) -> str:
    chain = _chain_of(result)
    gain = filters.dc_in_words(chain.dc_gain, result.figures.peak_gain)
    if (tone_db := _tone_db(chain)) is None:
        return f"gain at 0 Hz: {gain}; a constant comes out constant"
    return f"gain at 0 Hz: {gain}; a constant comes out with tones of {tone_db:.1f} dB"


def _tone_db(chain: Chain | FarrowChain) -> float | None:
    tone = tone_from_a_constant(head_of(chain))
    return float(decibels(tone)) if tone > STEADY * chain.dc_gain else None


def _strays(result: Result) -> Iterator[str]:
    figures = result.figures
    if figures.images:
        yield f"all that a passband tone leaves beside itself, summed: at most {decibels(figures.images):.1f} dB"
    if left := _left_by_a_stopband_tone(result):
        yield f"all that a stopband tone leaves, summed: at most {decibels(left):.1f} dB"
    if figures.aliased_noise:
        yield f"white noise that aliases into the passband, over its own: {decibels(figures.aliased_noise):.1f} dB"


def _left_by_a_stopband_tone(result: Result) -> float | None:
    """A Farrow stage's share in that is not worked out."""
    return left_by_a_stopband_tone(result.mask, result.filter) if isinstance(result.filter, Chain) else None


def _totals(chain: Chain | FarrowChain) -> dict[str, Any]:
    return {
        "fs_out": chain.rates[-1],
        "multiplications": chain.cost(),
        "folded": chain.cost(folded=True),
        "coefficients": coefficients_in(chain.stages),
        "delay": sum(chain.delays()),
    }


def keys(result: Result) -> dict[str, Any]:
    chain = _chain_of(result)
    strays = {
        "images_db": result.figures.images,
        "aliased_noise_db": result.figures.aliased_noise,
        "stopband_sum_db": _left_by_a_stopband_tone(result),
    }
    in_db = {key: float(decibels(level)) if level else None for key, level in strays.items()}
    return _totals(chain) | in_db | {"dc_tone_db": _tone_db(chain)} | result.filter.saved()


def listing(_: Result) -> str:
    return "Use -o FILE or --json for the taps."
