"""Headers for CMSIS-DSP's FIR, biquad and multirate functions, in the layouts that those expect."""

from dataclasses import dataclass

import numpy as np

from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.wording import setting
from maskfit._model.filters import Chain, Filter, Stage
from maskfit._model.machines import Q31_FINE
from maskfit._targets.formats.write.c_text import array, header, stage_array, stage_defines
from maskfit._targets.formats.write.chains import refusal_of, refusal_of_feedback
from maskfit._targets.formats.write.job import Job

_MOST_TAPS = 65_535  # it counts them in 16 bits
_MOST_FACTOR = 255  # and holds a factor in 8
_LEAST_Q15_TAPS = 4  # and their number must be even
_VECTOR_BITS = 128  # Helium reads whole vectors, past the last tap
_INCLUDES = ['"arm_math.h"']


@dataclass(frozen=True)
class _Word:
    suffix: str  # of CMSIS's functions
    type: str
    bits: int


_WORDS = {  # by the bits of the format's fractions
    None: _Word("f32", "float32_t", 32),
    16: _Word("q15", "q15_t", 16),
    32: _Word("q31", "q31_t", 32),
}


def _post_shift(filter: Filter, word: _Word) -> int:
    """The bits by which the output must be shifted left, since the coefficients were made smaller to fit under 1."""
    return word.bits - 1 - filter.shift


def taps(filter: Filter, job: Job) -> str:
    word = _WORDS[job.format.fraction_bits]
    length = len(filter.words)
    count = max(_LEAST_Q15_TAPS, length + length % 2) if word.suffix == "q15" else length
    if count > _MOST_TAPS:
        raise SpecError(
            f"there are {count:,} taps, and CMSIS counts only to {_MOST_TAPS:,}; "
            f"use {setting('format', 'c-source')}, or {setting('format', 'c')} for the taps alone",
            field="format",
            remedies=[{"format": "c"}],  # the other needs a scale that is a shift, and this one is no longer the user's
        )
    backwards = np.pad(filter.words, (0, count - length))[::-1]  # zeros that went on afterwards would add delay
    lanes = _VECTOR_BITS // word.bits
    coefficients = np.pad(backwards, (0, -count % lanes))
    state = f"({count} + 2 * (block) + 8 * (((block) + 3) / 4))"
    defines = {"NUM_TAPS": count, "LENGTH": length, "STATE_SIZE(block)": state}
    call = f"arm_fir_init_{word.suffix}(&s, {{N}}_NUM_TAPS, {{n}}_coeffs, state, block);"
    usage = f"{call} the taps are reversed, as it expects."
    return header(filter, job, _INCLUDES, defines, usage, array(job, word.type, "coeffs", coefficients))


def sections(filter: Filter, job: Job) -> str:
    """Each is b0, b1, b2, -a1, -a2; in q15, with a zero after b0."""
    word = _WORDS[job.format.fraction_bits]
    rows = np.column_stack((filter.words[:, :3], -filter.words[:, 4:]))
    if word.suffix == "q15":
        rows = np.insert(rows, 1, 0, axis=1)
    defines = {"NUM_STAGES": len(rows), "STATE_SIZE": 4 * len(rows)}
    if filter.fixed_point:
        defines["POST_SHIFT"] = _post_shift(filter, word)
    return header(
        filter, job, _INCLUDES, defines, _biquad_usage(job, word), array(job, word.type, "coeffs", rows.ravel())
    )


def _biquad_usage(job: Job, word: _Word) -> str:
    arguments = "&s, {N}_NUM_STAGES, {n}_coeffs"
    if job.in_float32:
        return (
            f"arm_biquad_cascade_df1_init_f32({arguments}, state);\n"
            f"On Helium: arm_biquad_cascade_df1_mve_init_f32({arguments}, modified, state),\n"
            "where modified is an arm_biquad_mod_coef_f32[{N}_NUM_STAGES]."
        )
    if job.format.machine is Q31_FINE:
        return f"arm_biquad_cas_df1_32x64_init_q31({arguments}, state, {{N}}_POST_SHIFT); The state is of q63_t."
    return f"arm_biquad_cascade_df1_init_{word.suffix}({arguments}, state, {{N}}_POST_SHIFT);"


def check_for_cmsis(chain: Chain) -> None:
    """Raise unless CMSIS has a function for each stage. Ask before rounding, whose errors would advise another word."""
    for number, stage in enumerate(chain.stages, 1):
        if stage.taps is None:
            raise refusal_of_feedback(chain, number)
        too_large = stage.up * stage.down > _MOST_FACTOR or len(stage.taps) + stage.up > _MOST_TAPS
        if stage.cic or min(stage.up, stage.down) > 1 or too_large:
            raise refusal_of(
                chain,
                f"CMSIS has no function for stage {number}: it takes FIR stages that only decimate or only "
                f"interpolate, by up to {_MOST_FACTOR}",
            )


def chain(filter: Chain, job: Job) -> str:
    check_for_cmsis(filter)
    word = _WORDS[job.format.fraction_bits]
    defines = stage_defines(filter.stages)
    usage = ["The taps are reversed, as CMSIS expects."]
    arrays = ""
    for number, stage in enumerate(filter.stages, 1):
        padded = np.pad(stage.filter.words, (0, -len(stage.impulse) % stage.up))  # to branches of equal length
        arrays += stage_array(job, word.type, number, stage, padded[::-1])
        defines[f"{number}_NUM_TAPS"] = len(padded)
        defines[f"{number}_STATE_SIZE(block)"] = f"({len(padded) // stage.up} + (block) - 1)"
        usage.append(_init_call(number, stage, word))
        shift = _post_shift(stage.filter, word) if stage.scale else 0
        if shift:
            defines[f"{number}_SHIFT"] = shift
            call = f"arm_shift_{word.suffix}(y, {{N}}_{number}_SHIFT, y, n)"
            usage.append(f"Stage {number}'s taps pass 1, so follow it with {call}.")
            message = f"stage {number} has a tap of over 1, so shift its output left by {shift}, as the file shows"
            job.cautions.append(MaskfitWarning(message, field="format"))
    usage.append("Each block is a stage's own input; a decimator's must be a multiple of its factor.")
    return header(filter, job, _INCLUDES, defines, "\n".join(usage), arrays)


def _init_call(number: int, stage: Stage, word: _Word) -> str:
    count = f"{{N}}_{number}_NUM_TAPS"
    rest = f"{{n}}_{number}_taps, state{number}, block"
    if stage.up > 1:
        return f"arm_fir_interpolate_init_{word.suffix}(&s{number}, {stage.up}, {count}, {rest});"
    return f"arm_fir_decimate_init_{word.suffix}(&s{number}, {count}, {stage.down}, {rest});"
