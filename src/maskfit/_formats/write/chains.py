"""Writers for a rate changer: a file or a table for each stage, CMSIS's multirate functions, and code that runs it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maskfit._arrays import Numbers
from maskfit._errors import SpecError
from maskfit._formats.write.c_headers import MOST_CMSIS_TAPS, c_type, cmsis_type, header, identifier, own_array
from maskfit._formats.write.c_source import Dialect
from maskfit._formats.write.job import Job, written
from maskfit._model.filters import Chain, Stage

_CMSIS_FACTOR = 255

_SOURCE = """\
typedef struct {
    $sample past[${N}_HISTORY]; /* each stage's last inputs, twice over so that the newest lie in one run */
    size_t newest[${N}_STAGES], phase[${N}_STAGES];
} ${n}_state;

static inline void ${n}_init(${n}_state *state)
{
    for (size_t k = 0; k < ${N}_HISTORY; k++) state->past[k] = 0;
    for (size_t s = 0; s < ${N}_STAGES; s++) state->newest[s] = state->phase[s] = 0;
}

/* Gives one sample to stage s, and passes on each output that it makes. Returns how many the chain has put out. */
static inline size_t ${n}_push(${n}_state *state, size_t s, $sample x, $sample *out)
{
    const ${n}_stage *stage = &${n}_stages[s];
    $sample *past = state->past + stage->start;
    size_t made = 0;
    state->newest[s] = (state->newest[s] ? state->newest[s] : stage->span) - 1;
    past += state->newest[s];
    past[0] = past[stage->span] = x;
    for (; state->phase[s] < stage->up; state->phase[s] += stage->down) {
        $sum sum = 0;
        for (size_t k = state->phase[s], i = 0; k < stage->length; k += stage->up, i++)
            sum += ${wide}stage->taps[k] * ${wide}past[i];
        x = $narrowed;
        if (s + 1 < ${N}_STAGES) made += ${n}_push(state, s + 1, x, out + made);
        else out[made++] = x;
    }
    state->phase[s] -= stage->up;
    return made;
}

static inline size_t ${n}_process(${n}_state *state, const $sample *in, $sample *out, size_t count)
{
    size_t made = 0;
    for (size_t i = 0; i < count; i++) made += ${n}_push(state, 0, in[i], out + made);
    return made;
}

"""


def _summary(number: int, stage: Stage) -> str:
    cic = f"; a CIC of order {stage.cic[0]} and differential delay {stage.cic[1]}" if stage.cic else ""
    return f"Stage {number} is up {stage.up} and down {stage.down}{cic}."


def file_each(chain: Chain, job: Job) -> None:
    """NAME-1, NAME-2 and so on. A CIC is no list of taps on a device, and has no file."""
    for number, (stage, rate) in enumerate(zip(chain.stages, chain.rates, strict=False), 1):
        if stage.cic:
            continue
        path = job.path.with_stem(f"{job.path.stem}-{number}")
        if path.exists() and not job.force:
            raise SpecError(f"stage {number} would go in {path}, which exists; choose another name, or use force")
        comment = f"{job.comment}\n{_summary(number, stage)}".strip()
        own = replace(job, fs=rate * stage.up, path=path, comment=comment, companions={})
        job.companions.update(written(stage.filter, own))


def _defines(chain: Chain) -> Iterator[tuple[str, object]]:
    yield "STAGES", len(chain.stages)
    for number, stage in enumerate(chain.stages, 1):
        yield from ((f"{number}_{key}", value) for key, value in (("UP", stage.up), ("DOWN", stage.down)))
        if stage.scale:
            yield f"{number}_SCALE", f"{stage.scale:.17g}"


def _tables(job: Job, word: str, tables: dict[int, Numbers]) -> str:
    return "".join(own_array(job, word, f"{number}_taps", taps) for number, taps in tables.items())


def tables(chain: Chain, job: Job) -> str:
    own = {number: stage.filter.words for number, stage in enumerate(chain.stages, 1) if not stage.cic}
    defines = dict(_defines(chain)) | {f"{number}_LENGTH": len(taps) for number, taps in own.items()}
    usage = "\n".join(["h[0] comes first.", *(_summary(*pair) for pair in enumerate(chain.stages, 1))])
    return header(chain, job, "<stdint.h>", defines, usage, _tables(job, c_type(chain, job)[0], own))


def cmsis(chain: Chain, job: Job) -> str:
    suffix, word = cmsis_type(job)
    defines, own, usage = dict(_defines(chain)), {}, ["The taps are reversed, as CMSIS expects."]
    for number, stage in enumerate(chain.stages, 1):
        factor, padded = stage.up * stage.down, np.pad(stage.filter.words, (0, -len(stage.taps) % stage.up))
        if stage.cic or min(stage.up, stage.down) > 1 or factor > _CMSIS_FACTOR or len(padded) > MOST_CMSIS_TAPS:
            raise SpecError(
                f"CMSIS has no function for stage {number}: it takes FIR stages that only decimate or only "
                f"interpolate, by up to {_CMSIS_FACTOR}; use the format c-source"
            )
        own[number], defines[f"{number}_NUM_TAPS"] = padded[::-1], len(padded)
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
                f"stage {number} has a tap of over 1, so shift its output left by {shift}, as the file shows"
            )
    usage.append("Each block is a stage's own input; a decimator's must be a multiple of its factor.")
    return header(chain, job, '"arm_math.h"', defines, "\n".join(usage), _tables(job, word, own))


def source(chain: Chain, job: Job) -> str:
    name, dialect = identifier(job.name), Dialect.of(chain, job)
    if chain.bits and any(stage.cic for stage in chain.stages):
        raise SpecError("c-source runs a CIC by its taps, which are not integers of this word; leave out the bits")
    word = dialect.word
    spans = [-(-len(stage.taps) // stage.up) for stage in chain.stages]
    rows = "".join(
        f"    {{{name}_{number}_taps, {len(stage.taps)}, {stage.up}, {stage.down}, {span}, "
        f"{2 * sum(spans[: number - 1])}, {stage.filter.shift}}},\n"
        for number, (stage, span) in enumerate(zip(chain.stages, spans, strict=True), 1)
    )
    code = _tables(job, word, {number: stage.filter.words for number, stage in enumerate(chain.stages, 1)})
    code += f"typedef struct {{\n    const {word} *taps;\n    size_t length, up, down, span, start;\n"
    code += f"    int shift;\n}} {name}_stage;\n\n"
    code += f"static const {name}_stage {name}_stages[] = {{\n{rows}}};\n\n" + dialect.code(_SOURCE, "stage->shift")
    defines = {"STAGES": len(spans), "HISTORY": 2 * sum(spans)}
    room = (
        f"((count) * {chain.up} / {chain.down} + {-(-chain.up // chain.down) * max(s.down for s in chain.stages) + 1})"
    )
    usage = "{n}_state s; {n}_init(&s); then made = {n}_process(&s, in, out, count) for each block.\n"
    usage += "out needs room for {N}_MOST_OUT(count) samples."
    return header(chain, job, "<stddef.h> <stdint.h>", defines | {"MOST_OUT(count)": room}, usage, code)
