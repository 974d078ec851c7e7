"""What the report and the JSON say of a rate changer."""

from typing import Any

from maskfit._model.chain import Chain, Stage, integers_of, multipliers_of, register_growth
from maskfit._model.result import Result
from maskfit._present import filters
from maskfit._present.words import checks_table, counted, table
from maskfit._spec.units import format_frequency, format_seconds


def chain_of(result: Result) -> Chain:
    assert isinstance(result.filter, Chain)
    return result.filter


def title(result: Result) -> str:
    chain = chain_of(result)
    rates = (format_frequency(rate, 1e3) for rate in (chain.fs_in, chain.rates[-1]))
    return f"{' to '.join(rates)} in {counted(len(chain.stages), 'stage')}" + f", {chain.bits} bits" * bool(chain.bits)


def _kind(stage: Stage) -> str:
    if stage.cic is None:
        return stage.kind.replace("fir", "FIR")
    return (
        f"CIC of order {stage.cic[0]}, delay {stage.cic[1]}; registers of the input's bits + {register_growth(stage)}"
    )


def lines(result: Result) -> list[str]:
    chain = chain_of(result)
    rows = [["stage", "input", "up", "down", "taps", "multiplications", *["scale"] * bool(chain.bits), "kind"]]
    for number, (stage, rate, cost) in enumerate(
        zip(chain.stages, chain.rates, chain.multiplications(), strict=False), 1
    ):
        counts = (number, format_frequency(rate, 1e3), stage.up, stage.down, "" if stage.cic else len(stage.taps))
        scale = [f"{stage.scale:.12g}" if stage.scale else ""] * bool(chain.bits)
        rows.append([*map(str, counts), f"{cost:.4g}", *scale, _kind(stage)])
    figures, delay = keys(result, with_stages=False), sum(chain.delays())
    totals = [
        f"{figures['multiplications']:.4g} multiplications for each input sample, or {figures['folded']:.4g} with "
        f"symmetric taps folded; {figures['coefficients']:,} coefficients",
        f"delay at 0 Hz: {format_seconds(delay)}, or {delay * chain.rates[-1]:.4g} output samples",
        *[str(result.arithmetic)] * (result.arithmetic is not None),
    ]
    return ["", *table(rows), "", *totals, *filters.wrapped(result.notes), "", *checks_table(result, most_rows=6)]


def stage_keys(stage: Stage) -> dict[str, Any]:
    found: dict[str, Any] = {"up": stage.up, "down": stage.down, "kind": stage.kind, "taps": stage.taps.tolist()}
    if stage.cic:
        found |= {"order": stage.cic[0], "differential_delay": stage.cic[1], "register_growth": register_growth(stage)}
    return found | ({"scale": stage.scale, "integers": integers_of(stage).tolist()} if stage.scale else {})


def keys(result: Result, with_stages: bool = True) -> dict[str, Any]:
    chain = chain_of(result)
    return {
        "fs_in": chain.fs_in,
        "fs_out": chain.fs_in * chain.up / chain.down,
        "multiplications": sum(chain.multiplications()),
        "folded": sum(chain.multiplications(folded=True)),
        "coefficients": sum(map(multipliers_of, chain.stages)),
        "delay": sum(chain.delays()),
        **({"bits": chain.bits} if chain.bits else {}),
        "stages": [stage_keys(stage) for stage in chain.stages if with_stages],
    }
