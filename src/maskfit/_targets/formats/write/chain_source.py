"""Portable C99 that runs a rate changer. Each stage is a function that takes a sample, and hands on what it makes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from string import Template
from typing import cast

from maskfit._base.errors import SpecError
from maskfit._base.wording import setting
from maskfit._model.filters import Chain, Cic, Stage
from maskfit._targets.formats.write.c_source import Dialect
from maskfit._targets.formats.write.c_text import array, header, stage_array
from maskfit._targets.formats.write.chains import stage_summary
from maskfit._targets.formats.write.job import Job

_INCLUDES = ["<stddef.h>", "<stdint.h>", "<string.h>"]
_USAGE = """\
{n}_state s; {n}_init(&s); then made = {n}_process(&s, in, out, count) for each block.
out needs room for {N}_MOST_OUT(count) samples."""
_FRAME = """\
typedef struct {
$fields} ${n}_state;

static inline void ${n}_init(${n}_state *state)
{
    memset(state, 0, sizeof *state);
}

$helpers/* Each stage below takes one sample, and returns how many the chain has put out for it. */
static inline size_t ${n}_stage$end(${n}_state *state, $sample x, $sample *out)
{
    (void)state;
    *out = x;
    return 1;
}

${stages}\
static inline size_t ${n}_process(${n}_state *state, const $sample *in, $sample *out, size_t count)
{
    size_t made = 0;
    for (size_t i = 0; i < count; i++) made += ${n}_stage1(state, in[i], out + made);
    return made;
}

"""
_STAGE = """\
/* $summary */
static inline size_t ${n}_stage$k(${n}_state *state, $sample x, $sample *out)
{
$body}

"""
_TAPS = """\
    $sample *past; /* each input is held twice, so that the newest always lie in one run */
    size_t made = 0;
    state->newest$k = (state->newest$k ? state->newest$k : $span) - 1;
    past = state->past$k + state->newest$k;
    past[0] = past[$span] = x;
    for (; state->phase$k < $up; state->phase$k += $down) {
        $sum sum = 0;
        for (size_t k = state->phase$k, i = 0; k < $length; k += $up, i++)
            sum += $wide${n}_${k}_taps[k] * ${wide}past[i];
        made += $next(state, $output, out + made);
    }
    state->phase$k -= $up;
    return made;
"""
_BRANCH = """\
/* Every other coefficient from `first` is a section (a + 1/z) / (1 + a/z). `past` has its input and output. */
static inline $sample ${n}_branch(const $word *a, $sample (*past)[2], size_t first, size_t count, int shift, $sample x)
{
    (void)shift;
    for (size_t k = first; k < count; k += 2) {
        const $sum sum = ${wide}a[k] * (${wide}x - ${wide}past[k][1]) + $delayed;
        past[k][0] = x;
        x = past[k][1] = $section;
    }
    return x;
}

"""
_PAIR_DOWN = """\
    $sample first, second;
    if (state->phase$k++) {
        state->phase$k = 0;
        state->held$k = x;
        return 0;
    }
    first = ${n}_branch(${n}_${k}_coefficients, state->past$k, 0, $length, $shift, x);
    second = ${n}_branch(${n}_${k}_coefficients, state->past$k, 1, $length, $shift, state->held$k);
    return $next(state, $mean, out);
"""
_PAIR_UP = """\
    size_t made = 0;
    for (size_t first = 0; first < 2; first++)
        made += $next(state, ${n}_branch(${n}_${k}_coefficients, state->past$k, first, $length, $shift, x), out + made);
    return made;
"""
_REGISTERS = """\
/* A CIC's registers are `words` words of 64 bits, the lowest first. They wrap, and the combs undo that. */
static inline void ${n}_load(uint64_t *value, $sample x, size_t words)
{
    for (size_t w = 0; w < words; w++) value[w] = w ? (uint64_t)-(x < 0) : (uint64_t)x;
}

static inline void ${n}_add(uint64_t *total, const uint64_t *term, int subtract, size_t words)
{
    uint64_t carry = (uint64_t)subtract;
    for (size_t w = 0; w < words; w++) {
        const uint64_t part = (subtract ? ~term[w] : term[w]) + carry;
        total[w] += part;
        carry = part < carry || total[w] < part;
    }
}

/* `past` has the comb's last `delay` inputs, the oldest first, and room for one more. */
static inline void ${n}_comb(uint64_t *value, uint64_t *past, size_t delay, size_t words)
{
    memcpy(past + delay * words, value, words * sizeof *value);
    ${n}_add(value, past, 1, words);
    memmove(past, past + words, delay * words * sizeof *value);
}

static inline uint64_t ${n}_shifted(const uint64_t *value, unsigned drop, size_t words)
{
    const size_t low = drop / 64;
    const uint64_t above = low + 1 < words ? value[low + 1] : 0 - (value[low] >> 63);
    return value[low] >> drop % 64 | above << 1 << (63 - drop % 64);
}

"""
_WRAPPING_DOWN = """\
    uint64_t value[$words];
    ${n}_load(value, x, $words);
    for (size_t k = 0; k < $order; k++) ${n}_add(state->sums$k[k], k ? state->sums$k[k - 1] : value, 0, $words);
    if (state->phase$k--) return 0;
    state->phase$k = $factor - 1;
    memcpy(value, state->sums$k[$order - 1], sizeof value);
    for (size_t k = 0; k < $order; k++) ${n}_comb(value, state->past$k[k], $delay, $words);
    return $next(state, ${n}_narrow(${n}_shifted(value, $drop, $words) * ${after}u, $shift), out);
"""
_WRAPPING_UP = """\
    uint64_t value[$words];
    size_t made = 0;
    ${n}_load(value, ${n}_narrow((uint64_t)x * ${before}u, $gain_bits), $words);
    for (size_t k = 0; k < $order; k++) ${n}_comb(value, state->past$k[k], $delay, $words);
    ${n}_add(state->sums$k[0], value, 0, $words);
    for (size_t step = 0; step < $factor; step++) {
        for (size_t k = 1; k < $order; k++) ${n}_add(state->sums$k[k], state->sums$k[k - 1], 0, $words);
        made += $next(state, ${n}_narrow(${n}_shifted(state->sums$k[$order - 1], $drop, $words), $shift), out + made);
    }
    return made;
"""
_RESTARTING_DOWN = """\
    /* Floats cannot wrap, so the integrators restart for each output. The table does the work of the combs. */
    for (size_t k = 0; k < $order; k++) x = state->sums$k[k] += x;
    if (state->phase$k--) return 0;
    state->phase$k = $factor - 1;
    for (size_t age = 0; age < $ages; age++) {
        state->past$k[age] = state->past$k[age + 1];
        for (size_t k = 0; k < $order; k++) state->past$k[age] += ${n}_${k}_combs[age][k] * state->sums$k[k];
    }
    memset(state->sums$k, 0, sizeof state->sums$k);
    return $next(state, state->past$k[0], out);
"""
_RESTARTING_UP = """\
    /* Floats cannot wrap, so the integrators are loaded afresh for each input, by a table that holds the combs. */
    size_t made = 0;
    memmove(state->past$k + 1, state->past$k, $ages * sizeof x);
    state->past$k[0] = x;
    memset(state->sums$k, 0, sizeof state->sums$k);
    for (size_t age = 0; age < $ages; age++)
        for (size_t k = 0; k < $order; k++) state->sums$k[k] += ${n}_${k}_combs[age][k] * state->past$k[age];
    for (size_t step = 0; step < $factor; step++) {
        made += $next(state, state->sums$k[$order - 1], out + made);
        for (size_t k = 1; k < $order; k++) state->sums$k[k] += state->sums$k[k - 1];
    }
    return made;
"""


@dataclass(frozen=True)
class _Part:
    """What one stage adds to the file."""

    table: str  # the array of its coefficients
    fields: str  # the template of its fields in the state
    body: str  # the template of its function's body
    keys: dict[str, object]  # the values for those two
    helpers: str = ""  # functions that it shares with other stages of its form


def _taps(job: Job, dialect: Dialect, number: int, stage: Stage) -> _Part:
    length = len(stage.impulse)
    keys = {
        "length": length,
        "span": math.ceil(length / stage.up),
        "output": dialect.narrowed("sum", stage.filter.shift),
    }
    fields = "    $sample past$k[2 * $span];\n    size_t newest$k, phase$k;\n"
    return _Part(stage_array(job, dialect.word, number, stage, stage.filter.words), fields, _TAPS, keys)


def _pair(job: Job, dialect: Dialect, number: int, stage: Stage) -> _Part:
    if dialect.bits:
        mean = dialect.narrowed("(uint64_t)first + (uint64_t)second", 1)
        branch = _filled(_BRANCH, delayed="((uint64_t)past[k][0] << shift)", section="${n}_narrow(sum, shift)")
    else:
        mean = "(first + second) / 2"
        branch = _filled(_BRANCH, delayed="past[k][0]", section="sum")
    keys = {"length": len(stage.filter.values), "shift": stage.filter.shift, "mean": mean}
    table = stage_array(job, dialect.word, number, stage, stage.filter.words)
    fields = "    $sample past$k[$length][2];\n"
    if stage.down > 1:
        return _Part(table, fields + "    $sample held$k;\n    size_t phase$k;\n", _PAIR_DOWN, keys, branch)
    return _Part(table, fields, _PAIR_UP, keys, branch)


def _cic(job: Job, dialect: Dialect, number: int, stage: Stage) -> _Part:
    from maskfit._numerics.streams.cic import GAIN_BITS  # that loads Numba

    circuit = cast(Cic, stage.filter).circuit()
    keys: dict[str, object] = {**vars(circuit), "ages": circuit.order * circuit.delay, "gain_bits": GAIN_BITS}
    phase = "" if circuit.rising else "    size_t phase$k;\n"
    if dialect.sample_bits is None:
        table = array(job, dialect.word, f"{number}_combs", circuit.combs())
        fields = "    $sample sums$k[$order], past$k[$ages + 1];\n" + phase
        return _Part(table, fields, _RESTARTING_UP if circuit.rising else _RESTARTING_DOWN, keys)
    keys |= vars(circuit.scaling(dialect.sample_bits))
    fields = "    uint64_t sums$k[$order][$words], past$k[$order][($delay + 1) * $words];\n" + phase
    return _Part("", fields, _WRAPPING_UP if circuit.rising else _WRAPPING_DOWN, keys, _REGISTERS)


_PARTS: dict[str, Callable[[Job, Dialect, int, Stage], _Part]] = {"taps": _taps, "all-pass": _pair, "cic": _cic}


def _filled(template: str, **keys: object) -> str:
    """The template with these keys filled in, and any others left for later."""
    return Template(template).safe_substitute(keys)


def source(chain: Chain, job: Job) -> str:
    dialect = Dialect.of(chain, job)
    parts = []
    fields = []
    functions = []
    for number, stage in enumerate(chain.stages, 1):
        if stage.filter.form not in _PARTS:
            message = f"there is no code for the {stage.filter.form} of stage {number}; use {setting('format', 'c')}"
            raise SpecError(message, field="format", remedies=[{"format": "c"}])
        part = _PARTS[stage.filter.form](job, dialect, number, stage)
        keys = part.keys | {
            "k": number,
            "up": stage.up,
            "down": stage.down,
            "next": f"{dialect.name}_stage{number + 1}",
        }
        function = _filled(_STAGE, body=part.body, summary=stage_summary(number, stage))
        parts.append(part)
        fields.append(_filled(part.fields, **keys))
        functions.append(_filled(function, **keys))
    frame = _filled(
        _FRAME,
        fields="".join(fields),
        helpers="".join(dict.fromkeys(part.helpers for part in parts)),  # each once
        stages="".join(reversed(functions)),  # each before the one that calls it
        end=len(chain.stages) + 1,
    )
    code = "".join(part.table for part in parts) + dialect.code(frame)
    defines = {"STAGES": len(chain.stages), "MOST_OUT(count)": _most_out(chain)}
    return header(chain, job, _INCLUDES, defines, _USAGE, code)


def _most_out(chain: Chain) -> str:
    """The C expression for the most outputs of `count` inputs. Each stage may put out one more than its share."""
    spare = sum(math.ceil(chain.rates[-1] / rate) for rate in chain.rates[1:]) + 1
    return f"((size_t)(count) * {chain.ratio.numerator} / {chain.ratio.denominator} + {spare})"
