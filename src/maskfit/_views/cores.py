"""What the report says of the arithmetic that runs a filter, and of the module that holds it."""

from collections.abc import Iterator

from maskfit._base.arrays import decibels
from maskfit._base.prose import counted
from maskfit._model.core import Core
from maskfit._model.result import Result


def core_lines(result: Result) -> list[str]:
    if (core := result.core) is None:
        return []
    memory = f" and {core.memory_bits:,} bits of memory" if core.memory_bits else ""
    sample = "sample at the faster rate" if result.running_filter.own_rate else "sample"
    lines = [
        f"module: {_multipliers(core)}, {counted(core.adders, 'adder')}, {core.register_bits:,} register bits{memory}",
        f"timing: {counted(core.clocks, 'clock cycle')} for each {sample}, and a latency of {core.latency} cycles",
    ]
    if ports := list(_ports(result, core)):
        lines.append(f"ports: {'; '.join(ports)}")
    if (products := core.product_adders) is not None:
        lines.append(
            f"adders: {products} for the products and {core.adders - products} for the sums; "
            f"rounding to signed digits takes {core.signed_digit_adders} in all"
        )
    if core.guard_bits:
        lines.append(
            "words: those inside are cut to fit a DSP block, which the noise includes; a wider output keeps more"
        )
    if core.module_gain != 1:
        gain = f"{core.module_gain:.6g} ({decibels(core.module_gain):.2f} dB)"
        lines.append(f"gain: the module divides by a power of two, which leaves a gain of {gain}")
    return lines


def _multipliers(core: Core) -> str:
    words = counted(core.multipliers, "multiplier")
    if core.operand_bits is None or core.dsp_blocks is None:
        return words
    sample, factor = core.operand_bits
    up_to = "up to " if core.multipliers > 1 else ""
    return f"{words} of {up_to}{sample} by {factor} bits in {counted(core.dsp_blocks, 'DSP block')}"


def _ports(result: Result, core: Core) -> Iterator[str]:
    """What they hold, where that is more than one sample in and one out."""
    if core.changes_rate:
        weaker = f", at 1/{core.up} of the taps' gain" if core.up > 1 else ""
        yield f"{counted(core.up, 'sample')} out for {core.down} in{weaker}, as upfirdn gives them"
    if result.filter.is_complex:
        pairs = "I and Q" if core.lanes == 2 else f"{core.lanes // 2} pairs of I and Q"
        yield f"{pairs} side by side, with I lowest"
    elif core.lanes > 1:
        yield f"{core.lanes} channels side by side, with the first lowest"
    if result.filter.form == "farrow":
        yield f"s_axis_tuser takes each sample's fraction, times 2^{core.data_bits}"
    if core.reload:
        order = ", each with its real part first" if result.filter.is_complex else ""
        yield f"s_axis_taps takes {counted(len(result.filter.words), 'tap')} of {result.filter.bits} bits{order}"


def arithmetic_lines(result: Result) -> list[str]:
    lines = core_lines(result)
    if result.arithmetic is not None:
        lines.append(str(result.arithmetic))
    return lines
