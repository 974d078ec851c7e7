"""Writers for a rate changer: a file or a table for each stage, and CMSIS's multirate functions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._model.filters import AllPassPair, Chain, Stage
from maskfit._targets.formats.write.c_headers import MOST_CMSIS_TAPS, c_type, cmsis_type, header, own_array
from maskfit._targets.formats.write.job import Job, written

_CMSIS_FACTOR = 255


def stage_summary(number: int, stage: Stage) -> str:
    cic = f"; a CIC of order {stage.cic[0]} and differential delay {stage.cic[1]}" if stage.cic else ""
    pair = "; the mean of two all-pass branches, which take its coefficients in turn" * (stage.kind == "all-pass")
    return f"Stage {number} is up {stage.up} and down {stage.down}{cic}{pair}."


def file_each(chain: Chain, job: Job) -> None:
    """NAME-1, NAME-2 and so on. A CIC is no list of taps on a device, and has no file."""
    for number, (stage, rate) in enumerate(zip(chain.stages, chain.rates, strict=False), 1):
        if stage.cic:
            continue
        path = job.path.with_stem(f"{job.path.stem}-{number}")
        if path.exists() and not job.force:
            raise SpecError(f"stage {number} would go in {path}, which exists; choose another name, or use force")
        comment = f"{job.comment}\n{stage_summary(number, stage)}".strip()
        filter = stage.filter
        if isinstance(filter, AllPassPair):
            if not job.format.writer("sections"):
                raise _no_all_pass(number)
            first, second = (", ".join(map(repr, branch.tolist())) for branch in filter.branches)
            filter, comment = (
                filter.sections,
                f"{comment}\nThose are {first}; and {second or 'none'}. Here it is as sections.",
            )
        own = replace(job, fs=rate * stage.up, path=path, comment=comment, companions={})
        job.companions.update(written(filter, own))


def _no_all_pass(number: int) -> SpecError:
    return SpecError(
        f"stage {number} is an all-pass pair, and this format holds only taps; use the format c-source, "
        "or design the chain in linear or minimum phase"
    )


def _defines(chain: Chain) -> Iterator[tuple[str, object]]:
    yield "STAGES", len(chain.stages)
    for number, stage in enumerate(chain.stages, 1):
        yield from ((f"{number}_{key}", value) for key, value in (("UP", stage.up), ("DOWN", stage.down)))
        if stage.scale:
            yield f"{number}_SCALE", f"{stage.scale:.17g}"


def table_of(job: Job, word: str, number: int, stage: Stage, words: Numbers) -> str:
    return own_array(job, word, f"{number}_{'coefficients' if stage.filter.recursive else 'taps'}", words)


def tables(chain: Chain, job: Job) -> str:
    own = {number: stage for number, stage in enumerate(chain.stages, 1) if not stage.cic}
    defines = dict(_defines(chain)) | {f"{number}_LENGTH": len(stage.filter.words) for number, stage in own.items()}
    usage = "\n".join(["h[0] comes first.", *(stage_summary(*pair) for pair in enumerate(chain.stages, 1))])
    code = "".join(table_of(job, c_type(chain, job)[0], *each, each[1].filter.words) for each in own.items())
    return header(chain, job, "<stdint.h>", defines, usage, code)


def check_for_cmsis(chain: Chain) -> None:
    """Before any rounding, whose errors would advise another word."""
    for number, stage in enumerate(chain.stages, 1):
        if stage.filter.recursive:
            raise _no_all_pass(number)
        too_large = stage.up * stage.down > _CMSIS_FACTOR or len(stage.impulse) + stage.up > MOST_CMSIS_TAPS
        if stage.cic or min(stage.up, stage.down) > 1 or too_large:
            raise SpecError(
                f"CMSIS has no function for stage {number}: it takes FIR stages that only decimate or only "
                f"interpolate, by up to {_CMSIS_FACTOR}; use the format c-source"
            )


def cmsis(chain: Chain, job: Job) -> str:
    check_for_cmsis(chain)
    suffix, word = cmsis_type(job)
    defines, own, usage = dict(_defines(chain)), "", ["The taps are reversed, as CMSIS expects."]
    for number, stage in enumerate(chain.stages, 1):
        factor, padded = stage.up * stage.down, np.pad(stage.filter.words, (0, -len(stage.impulse) % stage.up))
        own += table_of(job, word, number, stage, padded[::-1])
        defines[f"{number}_NUM_TAPS"] = len(padded)
        defines[f"{number}_STATE_SIZE(block)"] = f"({len(padded) // stage.up} + (block) - 1)"
        count, rest = f"{{N}}_{number}_NUM_TAPS", f"{{n}}_{number}_taps, state{number}, block);"
        if stage.up > 1:
            usage.append(f"arm_fir_interpolate_init_{suffix}(&s{number}, {factor}, {count}, {rest}")
        else:
            usage.append(f"arm_fir_decimate_init_{suffix}(&s{number}, {count}, {factor}, {rest}")
        if stage.scale and (shift := int(suffix[1:]) - stage.filter.shift):
            defines[f"{number}_SHIFT"] = shift
            usage.append(
                f"Stage {number}'s taps pass 1, so follow it with arm_shift_{suffix}(y, {{N}}_{number}_SHIFT, y, n)."
            )
            job.cautions.append(
                MaskfitWarning(
                    f"stage {number} has a tap of over 1, so shift its output left by {shift}, as the file shows"
                )
            )
    usage.append("Each block is a stage's own input; a decimator's must be a multiple of its factor.")
    return header(chain, job, '"arm_math.h"', defines, "\n".join(usage), own)
