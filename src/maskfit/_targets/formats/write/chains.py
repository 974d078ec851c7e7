"""A rate changer as a file for each stage, and what every writer of one says of its stages."""

from dataclasses import replace
from pathlib import Path

from maskfit._base.arrays import Floats
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.files import exists
from maskfit._base.prose import listed
from maskfit._base.wording import setting
from maskfit._model.filters import Chain, Filter, Sections, Stage
from maskfit._model.filters.farrow_chain import FarrowChain, head_of
from maskfit._model.filters.stored import MOST_STAGES
from maskfit._targets.formats.write.job import Job, written


def stage_summary(number: int, stage: Stage) -> str:
    if stage.farrow is not None:
        return f"Stage {number} is a Farrow filter with a row for each power, at a ratio of {stage.up}/{stage.down}."
    summary = f"Stage {number} is up {stage.up} and down {stage.down}"
    if stage.cic:
        order, delay = stage.cic
        summary += f"; a CIC of order {order} and differential delay {delay}"
    if stage.branches:
        summary += "; the mean of two all-pass branches, which take its coefficients in turn"
    return f"{summary}."


def refusal_of(chain: Chain, cause: str, other_way: str = "") -> SpecError:
    """The error for a stage that the format cannot hold, which the c-source format mostly can."""
    has_code = all(stage.taps is not None or stage.branches for stage in chain.stages)
    serves = has_code and all(stage.filter.scale_is_a_shift for stage in chain.stages)
    return SpecError(
        f"{cause}; use {setting('format', 'c-source')}{other_way}",
        field="format",
        remedies=[{"format": "c-source"}] if serves else [],
    )


def refusal_of_feedback(chain: Chain, number: int) -> SpecError:
    what = "is an all-pass pair" if chain.stages[number - 1].branches else "has sections"
    cause = f"stage {number} {what}, and this format holds only taps"
    return refusal_of(chain, cause, ", or design the chain in linear or minimum phase")


def file_each(chain: Chain | FarrowChain, job: Job) -> None:
    """NAME-1, NAME-2 and so on. A CIC is no list of taps on a device, and has no file."""
    for number, (stage, rate) in enumerate(zip(chain.stages, chain.rates, strict=False), 1):
        if stage.cic:
            continue
        path = _stage_path(job, number)
        job.refuse_replacing(path, f"stage {number}")
        filter: Filter = stage.filter
        comment = f"{job.comment}\n{stage_summary(number, stage)}".strip()
        if stage.branches and stage.sos is not None:
            first, second = stage.branches
            comment += f"\nThose are {_listed(first)}; and {_listed(second)}. Here it is as sections."
            filter = Sections(stage.sos)
        if job.format.writer(filter.form) is None:
            raise refusal_of_feedback(head_of(chain), number)
        fs = rate * stage.up if stage.farrow is None else rate
        stage_job = replace(job, fs=fs, path=path, comment=comment, companions={})
        job.companions.update(written(filter, stage_job))
    if stale := _of_other_stages(job):
        verb = "is" if len(stale) == 1 else "are"
        words = (
            f"{listed(stale)} {verb} named like this chain's files, but {verb} no part of it; "
            "if a chain that you wrote before left that behind, delete it"
        )
        job.cautions.append(MaskfitWarning(words, field="path"))


def _of_other_stages(job: Job) -> list[str]:
    """The files that stand where a longer chain would have a stage, or where this one has a CIC."""
    paths = (_stage_path(job, number) for number in range(1, MOST_STAGES + 1))
    return [str(path) for path in paths if path not in job.companions and exists(path)]


def _stage_path(job: Job, number: int) -> Path:
    return job.path.with_stem(f"{job.path.stem}-{number}")


def _listed(branch: Floats) -> str:
    return ", ".join(map(repr, branch.tolist())) or "none"
