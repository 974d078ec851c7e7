"""Portable C99 that runs the filter: its state, an init function and a block function, in one file to include."""

from dataclasses import dataclass
from string import Template

from maskfit._model.filters import Filter
from maskfit._model.machines import sample_bits_for
from maskfit._targets.formats.write.c_headers import FARROW_ROWS, farrow_defines
from maskfit._targets.formats.write.c_text import array, header, word_type
from maskfit._targets.formats.write.job import Job
from maskfit._targets.identifiers import identifier

_USAGE = "{n}_state s; {n}_init(&s); then {n}_process(&s, in, out, count) for each block. in and out may be the same."
_INCLUDES = ["<stddef.h>", "<stdint.h>"]
_NARROW = """\
/* Rounds a sum to a sample, and saturates. Sums are unsigned, so that they may wrap on the way to a value that fits. */
static inline $sample ${n}_narrow(uint64_t sum, int shift)
{
    const uint64_t bias = (uint64_t)1 << 63;
    const uint64_t raised = (sum + (((uint64_t)1 << shift) >> 1) + bias) >> shift, zero = bias >> shift;
    if (raised >= zero) return raised - zero > ${SAMPLE}_MAX ? ${SAMPLE}_MAX : ($sample)(raised - zero);
    return zero - raised > ${SAMPLE}_MAX ? ${SAMPLE}_MIN : ($sample)-(int64_t)(zero - raised);
}

"""
_DELAY_LINE = """\
typedef struct {
    $sample past[2 * ${N}_LENGTH]; /* each input is held twice, so that the newest always lie in one run */
    size_t newest;
} ${n}_state;

static inline void ${n}_init(${n}_state *state)
{
    for (size_t k = 0; k < 2 * ${N}_LENGTH; k++) state->past[k] = 0;
    state->newest = 0;
}

"""
_FARROW = """\
static inline void ${n}_process(${n}_state *state, const $sample *in, const $sample *u, $sample *out, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        $sum total = 0;
        state->newest = (state->newest ? state->newest : ${N}_LENGTH) - 1;
        state->past[state->newest] = state->past[state->newest + ${N}_LENGTH] = in[i];
        for (int power = ${N}_DEGREE; power >= 0; power--) {
            $sum sum = 0;
            for (size_t k = 0; k < ${N}_LENGTH; k++) sum += ${n}_farrow[power][k] * state->past[state->newest + k];
            total = total * u[i] + sum;
        }
        out[i] = total;
    }
}

"""
_FIR = """\
static inline void ${n}_process(${n}_state *state, const $sample *in, $sample *out, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        $sum sum = 0;
        state->newest = (state->newest ? state->newest : ${N}_LENGTH) - 1;
        state->past[state->newest] = state->past[state->newest + ${N}_LENGTH] = in[i];
        for (size_t k = 0; k < ${N}_LENGTH; k++) sum += $wide${n}_taps[k] * ${wide}state->past[state->newest + k];
        out[i] = $narrowed;
    }
}

"""
_SECTIONS = """\
typedef struct {
    $sample past[${N}_SECTIONS][4]; /* each section's last two inputs and last two outputs */
} ${n}_state;

static inline void ${n}_init(${n}_state *state)
{
    for (size_t s = 0; s < ${N}_SECTIONS; s++)
        for (size_t k = 0; k < 4; k++) state->past[s][k] = 0;
}

static inline void ${n}_process(${n}_state *state, const $sample *in, $sample *out, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        $sample x = in[i];
        for (size_t s = 0; s < ${N}_SECTIONS; s++) {
            const $word *c = ${n}_sos[s];
            $sample *p = state->past[s];
            const $sum sum = ${wide}c[0] * ${wide}x + ${wide}c[1] * ${wide}p[0] + ${wide}c[2] * ${wide}p[1]
                - ${wide}c[4] * ${wide}p[2] - ${wide}c[5] * ${wide}p[3];
            p[1] = p[0];
            p[0] = x;
            p[3] = p[2];
            x = p[2] = $narrowed;
        }
        out[i] = x;
    }
}

"""


@dataclass(frozen=True)
class Dialect:
    """How the templates spell the arithmetic of doubles, floats or integers."""

    name: str
    word: str  # the type of the coefficients
    bits: int | None  # of the coefficients, if they are integers

    @classmethod
    def of(cls, filter: Filter, job: Job) -> "Dialect":
        return cls(identifier(job.name), word_type(filter, job), filter.bits)

    @property
    def sample_bits(self) -> int | None:
        return sample_bits_for(self.bits) if self.bits else None

    def narrowed(self, total: str, shift: int) -> str:
        """The expression that brings a sum back to a sample."""
        return f"{self.name}_narrow({total}, {shift})" if self.bits else total

    def code(self, template: str, shift: int = 0) -> str:
        """The template filled in. In integers, the function that narrows a sum comes first."""
        keys = {"n": self.name, "N": self.name.upper(), "word": self.word, "narrowed": self.narrowed("sum", shift)}
        bits = self.sample_bits
        if bits is None:
            return Template(template).substitute(keys, sample=self.word, sum=self.word, wide="")
        types = {"sample": f"int{bits}_t", "SAMPLE": f"INT{bits}", "sum": "uint64_t", "wide": "(uint64_t)"}
        return Template(_NARROW + template).substitute(keys | types)


def taps(filter: Filter, job: Job) -> str:
    dialect = Dialect.of(filter, job)
    code = array(job, dialect.word, "taps", filter.words) + dialect.code(_DELAY_LINE + _FIR, filter.shift)
    return header(filter, job, _INCLUDES, {"LENGTH": len(filter.words)}, _USAGE, code)


def farrow(filter: Filter, job: Job) -> str:
    """The fraction is a float, so rounded coefficients are written as the floats that they stand for."""
    dialect = Dialect(identifier(job.name), "float" if job.in_float32 else "double", bits=None)
    usage = (
        _USAGE.replace("in, out, count", "in, u, out, count") + f"\nu has a fraction for each sample.\n{FARROW_ROWS}"
    )
    code = array(job, dialect.word, "farrow", filter.values) + dialect.code(_DELAY_LINE + _FARROW)
    return header(filter.with_values(filter.values), job, _INCLUDES, farrow_defines(filter), usage, code)


def sections(filter: Filter, job: Job) -> str:
    dialect = Dialect.of(filter, job)
    usage = f"{_USAGE}\nThe sections are in direct form I; each row is b0, b1, b2, a0, a1, a2."
    code = array(job, dialect.word, "sos", filter.words) + dialect.code(_SECTIONS, filter.shift)
    return header(filter, job, _INCLUDES, {"SECTIONS": len(filter.words)}, usage, code)
