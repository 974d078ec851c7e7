"""A table's time column, in numbers or in dates: the sample rate that it shows, and times that carry it on."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from maskfit._base.arrays import Flags, Floats
from maskfit._base.wording import key
from maskfit._text.tables import TextTable

_TIME = re.compile(r"(?i)(?:elapsed[ _]?)?(?:t|time|times|time[ _]?stamp|date|date[ _]?time|zeit|elapsed|)")
_SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "\u00b5s", "\u03bcs", "micros", "microseconds"), 1e-6),
    "ns": 1e-9,
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
    "days": 86400.0,
}
_UNIT = re.compile(rf"(?i)(?:^|[\s_/(\[]+(?:in )?)({'|'.join(_SECONDS_IN)})[)\]]?$")
_SHORTEST_LONE_UNIT = 4  # letters: a column that is called only "h" or "min" is more likely a signal
_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[T ].*)?")
_UNEVEN = 0.5  # of a step: times may be rounded or jitter by less, while a missing row is a whole step
_MOST_DIGITS = 12  # of a rate


def names_time(name: str) -> bool:
    """Such as "t", "Time (ms)" or "seconds"."""
    rest = _UNIT.sub("", name)
    return bool(_TIME.fullmatch(rest)) and (bool(rest) or len(name) >= _SHORTEST_LONE_UNIT)


def is_a_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def rises_evenly(times: Floats) -> bool:
    return len(times) > 1 and not _is_uneven(times).any()


def _is_uneven(times: Floats) -> Flags:
    """For each step."""
    steps = np.diff(times)
    usual = np.median(steps)
    uneven: Flags = ~(np.abs(steps - usual) < _UNEVEN * usual)
    return uneven


@dataclass(frozen=True)
class Clock:
    table: TextTable
    column: int
    start: float | datetime
    unit: float  # in seconds
    elapsed: Floats  # in seconds, at each row

    def rate(self) -> float | None:
        """The roundest that the times bear out, since they are rounded themselves. One row shows none."""
        elapsed = self.elapsed
        if len(elapsed) < 2:
            return None
        if (uneven := _is_uneven(elapsed)).any():
            at = int(uneven.argmax())
            error = self.table.error(
                self.table.rows[at + 1].line,
                f"the time moves on by {elapsed[at + 1] - elapsed[at]:.6g} s, where its usual step is "
                f"{np.median(np.diff(elapsed)):.6g} s; if the times are only rounded, give {key('fs')} to take the "
                "rows as evenly spaced, and if rows are missing, add them with empty cells",
            )
            error.field = ("source",)
            raise error
        steps = len(elapsed) - 1
        span = float(elapsed[-1])
        doubt = 2 * np.abs(elapsed - np.linspace(0, span, steps + 1)).max()
        for digits in range(1, _MOST_DIGITS + 1):
            rate = float(f"{steps / span:.{digits}g}")
            if abs(steps / rate - span) <= doubt:
                break
        return rate

    def cells(self, rows: range, rate: float | None) -> list[str]:
        """The times of those rows, at a new rate or else at its own."""
        step = 1 / rate if rate else float(self.elapsed[-1]) / max(len(self.elapsed) - 1, 1)
        start = self.start
        if isinstance(start, datetime):
            between = "T" if "T" in self.table.rows[0].cell(self.column) else " "
            return [(start + timedelta(seconds=row * step)).isoformat(between, "microseconds") for row in rows]
        return [f"{start + row * step / self.unit:.15g}".replace(".", self.table.decimal or ".") for row in rows]


def clock_of(table: TextTable, column: int, name: str) -> Clock:
    """Numbers are seconds, unless the name gives another unit."""
    if not is_a_date(table.rows[0].cell(column)):
        times = np.array(table.numbers(table.rows, column, in_order=True))
        stated = _UNIT.search(name)
        unit = _SECONDS_IN[stated[1].lower()] if stated else 1.0
        return Clock(table, column, float(times[0]), unit, (times - times[0]) * unit)
    start = None
    elapsed = []
    for row in table.rows:
        try:
            date = datetime.fromisoformat(row.cell(column))
            start = start or date
            elapsed.append((date - start).total_seconds())
        except (ValueError, TypeError):
            message = f"{row.cell(column)!r} is no time like the others; write it as 2024-05-31 12:00:00.25"
            raise table.error(row.line, message) from None
    assert start is not None
    return Clock(table, column, start, 1.0, np.array(elapsed))
