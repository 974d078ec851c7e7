"""An Equalizer APO configuration. Every line runs, in order, on the channels that the last `Channel:` line chose.

A line that the program ignores is ignored here too, with a warning if it was plainly meant to run.
"""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path

from maskfit._base.errors import MaskfitWarning, SpecError, blaming_only, warn
from maskfit._base.files import read_text
from maskfit._curves.apo_filters import Ignored, filter_step
from maskfit._curves.columns import read_curve
from maskfit._curves.speakers import SPEAKERS
from maskfit._curves.steps import MOST_PREAMP_DB, Step

_STAND_INS = {"SUB": "LFE", "SL": "RL", "SR": "RR", "RL": "SL", "RR": "SR"}  # where the audio lacks the one named
_FOLLOWED = ("Preamp", "Convolution", "GraphicEQ", "Delay", "Channel", "Include")
_NOT_FOLLOWED = ("Device", "Copy", "If", "ElseIf", "Else", "EndIf", "Eval", "Stage", "VSTPlugin", "LoudnessCorrection")
_SPELLINGS = {command.lower(): command for command in (*_FOLLOWED, *_NOT_FOLLOWED)}
_MEANT_TO_RUN = re.compile(r"(?i)\bON\s+[A-Z]+\b.*\b(?:Fc|Order)|^\W*\w+\W*[-+]?[\d.,]+\s*(?:dB|ms|samples)\W*$")
_MOST_INCLUDES = 100  # beyond which a file is taken to include itself


def apo_steps(text: str, source: str, fs: float, speakers: tuple[str, ...]) -> list[list[Step]]:
    """For each channel, the steps that it runs through."""
    reader = _Reader(fs, speakers)
    with blaming_only():  # a line may choose a channel of another file, but that is not the user's choice
        reader.follow(text, source, chosen=list(range(len(speakers))))
    if not reader.commands:
        raise SpecError(
            f"{source} is an Equalizer APO configuration, but no filter in it is switched on; "
            f"{reader.ignored[0] if reader.ignored else 'take the # off the lines that are to run'}"
        )
    warn(*(MaskfitWarning(words) for words in reader.ignored))
    return reader.channels


@dataclass(frozen=True)
class _Line:
    source: str
    number: int
    command: str  # what stands before the colon
    value: str  # and after it

    @property
    def path(self) -> Path:
        """The file that it names, which lies beside its own."""
        return Path(self.source).parent / self.value.strip('"').replace("\\", "/")


class _Reader:
    def __init__(self, fs: float, speakers: tuple[str, ...]) -> None:
        self.channels: list[list[Step]] = [[] for _ in speakers]
        self.commands = 0  # that add a step
        self.ignored: list[str] = []
        self._fs = fs
        self._speakers = speakers
        self._includes = 0

    def follow(self, text: str, source: str, chosen: list[int]) -> None:
        """Run one file's lines, starting on the `chosen` channels. What an included file chooses ends with it."""
        for number, written in enumerate(text.split("\n"), 1):
            if written.lstrip(' \t"').startswith("#"):
                continue
            command, _, value = _unquoted(written).partition(":")
            line = _Line(source, number, command.strip(), value.strip())
            try:
                chosen = self._run(line, chosen)
            except SpecError:
                raise
            except Ignored as advice:
                self._ignore(line, "it", str(advice))
            except (ValueError, ArithmeticError) as error:
                raise SpecError(f"{source}, line {number}: {error}") from None

    def _ignore(self, line: _Line, what: str, advice: str) -> None:
        self.ignored.append(
            f"{line.source}, line {line.number}: Equalizer APO ignores {what}, so maskfit does; {advice}"
        )

    def _run(self, line: _Line, chosen: list[int]) -> list[int]:
        """Run the line, and give the channels that are chosen after it."""
        is_a_filter = line.command.startswith("Filter") and bool(line.value)
        if not (is_a_filter or line.command in _SPELLINGS.values()):
            _refuse_a_slip(line)
            return chosen
        if "`" in line.value:
            raise ValueError("the expression between backticks cannot be followed; write its value there")
        if line.command == "Channel":
            return sorted({channel for word in line.value.upper().split() for channel in self._called(word, line)})
        if line.command == "Include":
            self._include(line.path, chosen)
        elif steps := [filter_step(line.value, self._fs)] if is_a_filter else _steps(line, self._fs):
            self.commands += 1
            for channel, step in zip(chosen, itertools.cycle(steps), strict=False):
                self.channels[channel].append(step)
        return chosen

    def _called(self, word: str, line: _Line) -> list[int]:
        if word == "ALL":
            return list(range(len(self._speakers)))
        if "," in word:
            self._ignore(line, f"the channel {word!r}", "part the channels by spaces alone")
            return []
        is_a_number = word.isdecimal() and int(word) > 0
        if not (is_a_number or word in SPEAKERS or word in _STAND_INS):
            raise ValueError(f"there is no channel {word!r}; use all, a number from 1, or one of {', '.join(SPEAKERS)}")
        name = word if word in self._speakers else _STAND_INS.get(word)
        return [index for index, speaker in enumerate(self._speakers) if speaker == name or str(index + 1) == word]

    def _include(self, path: Path, chosen: list[int]) -> None:
        self._includes += 1
        if self._includes > _MOST_INCLUDES:
            raise ValueError(f"over {_MOST_INCLUDES} files are included; see if {path.name} includes itself")
        self.follow(read_text(path), str(path), chosen)


def _unquoted(line: str) -> str:
    """A spreadsheet saves a line as one cell in quotes."""
    line = line.strip()
    return line.strip('"') if line.startswith('"') else line


def _refuse_a_slip(line: _Line) -> None:
    """The program takes any line that it does not know for a comment."""
    if line.command.lower().startswith("filter") and line.value:
        raise Ignored(f"write Filter for {line.command[: len('Filter')]}")
    if line.command.lower() in _SPELLINGS:
        raise Ignored(f"write {_SPELLINGS[line.command.lower()]} for {line.command}")
    if _MEANT_TO_RUN.search(f"{line.command} {line.value}"):
        raise Ignored("start it with a command and a colon, such as 'Filter:' or 'Preamp:', or else with #")


def _steps(line: _Line, fs: float) -> list[Step]:
    """What the line adds. The chosen channels take these in turn."""
    if line.command == "Preamp":
        return [Step(gain_db=preamp_of(line.value))]
    if line.command == "Convolution":
        from maskfit._curves.audio import read_impulses

        impulses, rate = read_impulses(line.path)
        return [Step(impulse=(taps, rate, line.path)) for taps in impulses.T]
    if line.command == "GraphicEQ":
        place = f"{line.source}, line {line.number}: the GraphicEQ points"
        return [Step(graphic=read_curve(line.value.replace(";", "\n"), place, None))]
    if line.command == "Delay":
        return [Step(delay=_delay(line.value, fs))]
    if line.command == "Device" and line.value.lower() == "all":
        return []
    raise ValueError(
        f"'{line.command}: {line.value:.40}' cannot be followed here, so what the program would play is not known; "
        "give a configuration with only the lines that run for your device and channels"
    )


def preamp_of(value: str) -> float:
    match = re.fullmatch(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(?:[dD][bB].*)?", value)
    gain = float(match[1].replace(",", ".")) if match else None
    if gain is None or abs(gain) > MOST_PREAMP_DB:
        raise ValueError("the preamp has no usable gain; write it as 'Preamp: -6 dB'")
    return gain


def _delay(value: str, fs: float) -> float:
    match = re.fullmatch(r"(\d+[.,]?\d*|[.,]\d+)\s*(ms|samples)(?:\s.*)?", value, re.IGNORECASE)
    if match is None:
        raise ValueError(f"the delay is {value!r:.40}; write it as 'Delay: 1.5 ms' or 'Delay: 72 samples'")
    samples = float(match[1].replace(",", "."))
    return samples * fs / 1000 if match[2].lower() == "ms" else samples
