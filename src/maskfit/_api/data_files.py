"""Filters a recording that is a text table or a NumPy array. It is held whole, and written as it was read."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from maskfit._api.conversion import Bank, BankFor, Channels, Conversion
from maskfit._api.recordings import filtered
from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError, blaming
from maskfit._base.files import PathLike, replacing, write_bytes
from maskfit._base.prose import counted
from maskfit._base.wording import advice
from maskfit._curves.recognition import FileKind, recognised
from maskfit._curves.recorded_tables import recorded_table

_TABLE_ENDINGS = (".csv", ".tsv", ".txt")
_ARRAY_ENDINGS = (".npy",)
_TABLES = (FileKind.TABLE, FileKind.IMPULSE_TEXT)  # the second is any table under a word for time


def holds_data(source: PathLike) -> bool:
    """Some kinds of audio have no mark to be known by, so only these endings are taken for anything else."""
    if Path(source).suffix.lower() not in (*_TABLE_ENDINGS, *_ARRAY_ENDINGS):
        return False
    with blaming("source"):
        return recognised(source).kind is not FileKind.AUDIO


def filter_data(conversion: Conversion, bank_for: BankFor) -> str:
    with blaming("source"):
        file = recognised(conversion.source)
        if file.kind is FileKind.NPY:
            return _filter_array(conversion, bank_for)
        if file.kind in _TABLES:
            return _filter_table(file.text, conversion, bank_for)
        raise file.refusal("a recording: audio, a table with a column for each channel, or a NumPy array")


def _filter_table(text: str, conversion: Conversion, bank_for: BankFor) -> str:
    source = conversion.source
    _check_ending(conversion, _TABLE_ENDINGS)
    recording = recorded_table(text, str(source))
    rows = recording.table.rows
    _refuse_gaps(conversion, recording.samples, lambda row, _: f"line {rows[row].line}")
    rate = conversion.fs or (recording.clock.rate() if recording.clock else None)
    bank = bank_for(Channels(rate, ("",) * len(recording.channels)))
    ratio = bank.filters[0].ratio
    if ratio != 1 and recording.labels:
        raise SpecError(
            f"column {recording.labels[0] + 1} of {source} holds words, which cannot be taken to another rate; "
            "remove it"
        )
    new_rate = None if ratio == 1 else (bank.rate or 1.0) * float(ratio)
    output = recording.text_with(_filtered(bank, recording.samples), new_rate)
    with blaming("target"):
        write_bytes(conversion.target, output.encode())
    clauses = [f"with its times in column {recording.clock.column + 1}"] if recording.clock else []
    return _in_words(conversion, bank, recording.samples, rate, *clauses)


def _filter_array(conversion: Conversion, bank_for: BankFor) -> str:
    """An array has no labels, so time is taken to run along its longer axis."""
    _check_ending(conversion, _ARRAY_ENDINGS)
    array = _array_in(conversion.source)
    axis = int(np.argmax(array.shape))
    samples = array[:, None] if array.ndim == 1 else np.moveaxis(array, axis, 0)
    _refuse_gaps(conversion, samples, lambda row, column: f"sample {row:,} of channel {column + 1}")
    bank = bank_for(Channels(conversion.fs, ("",) * samples.shape[1]))
    output = _filtered(bank, samples)
    with blaming("target"), replacing(conversion.target) as scratch, open(scratch, "wb") as file:
        np.save(file, output[:, 0] if array.ndim == 1 else np.moveaxis(output, 0, axis))
    return _in_words(conversion, bank, samples, conversion.fs, f"with time along axis {axis}")


def _array_in(path: PathLike) -> Numbers:
    """It is mapped, so that a damaged header cannot ask for more memory than the file has samples."""
    try:
        array: Numbers = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # NumPy has several errors for a damaged file
        raise SpecError(f"{path} is not valid as a NumPy array of numbers ({error}); save it again") from None
    if array.dtype.kind not in "biufc" or array.ndim not in (1, 2) or not array.size:
        raise SpecError(
            f"{path} has the shape {array.shape} and the type {array.dtype}; give numbers, along one axis of time "
            "and at most one of channels"
        )
    return array


def _check_ending(conversion: Conversion, endings: tuple[str, ...]) -> None:
    if Path(conversion.target).suffix.lower() not in endings:
        raise SpecError(
            f"{conversion.target} would be the same kind of file as {conversion.source}; end its name in "
            f"{' or '.join(endings)}",
            field="target",
        )


def _refuse_gaps(conversion: Conversion, samples: Numbers, place_of: Callable[[int, int], str]) -> None:
    finite = np.isfinite(samples)
    if conversion.handling.nan_policy == "raise" and not finite.all():
        row, column = divmod(int(finite.argmin()), samples.shape[1])
        raise SpecError(
            f"{conversion.source}, {place_of(row, column)}: a sample is missing or not finite; fill it in, or "
            f"{advice('nan_policy', 'omit')} to filter round the gaps",
            field="source",
            remedies=[{"nan_policy": "omit"}],
        )


def _filtered(bank: Bank, samples: Numbers) -> Numbers:
    """Integers are run as floats, as those of audio are."""
    floats = samples if samples.dtype.kind in "fc" else samples.astype(float)
    return filtered([(filter, None) for filter in bank.filters], floats, 0, bank.handling, bank.delay)


def _in_words(conversion: Conversion, bank: Bank, samples: Numbers, rate: float | None, *clauses: str) -> str:
    what = f"{counted(samples.shape[1], 'channel')} of {counted(len(samples), 'sample')}"
    if rate:
        what += f" at {rate:.12g} Hz"
    return f"{bank.words} {conversion.source} was taken as {', '.join((what, *clauses))}.".lstrip()
