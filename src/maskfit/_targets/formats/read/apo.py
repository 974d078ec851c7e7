"""An Equalizer APO configuration. Every line runs, in order, on the channels that the last `Channel:` line chose."""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._base.files import read_text
from maskfit._curves.filter_lists import FilterList, entry_in, preamp_in
from maskfit._curves.response import Response, level_at
from maskfit._curves.text import graphic_points
from maskfit._numerics.factor.kolmogorov import kolmogorov
from maskfit._targets.formats.read.series import Part, delay_of
from maskfit._targets.formats.speakers import SPEAKERS

_FOLLOWED = "Preamp|Filter|Convolution|GraphicEQ|Delay|Channel|Include"
_OTHERS = "Device|Copy|If|ElseIf|Else|EndIf|Eval|Stage|VSTPlugin|LoudnessCorrection"
_COMMAND = re.compile(rf'[\s"]*({_FOLLOWED}|{_OTHERS})[\s\d]*:(.*)', re.IGNORECASE)
_STAND_INS = {"SUB": "LFE", "SL": "RL", "SR": "RR", "RL": "SL", "RR": "SR"}  # where the audio lacks the one named
_GRAPHIC_TAPS = 16_384  # as in the program
_GRAPHIC_OVERSAMPLING = 8  # frequencies for each of those taps, at which the curve is sampled to factorise it
_GRAPHIC_RANGE_DB = 200  # either way, to which the curve's levels are clipped
_MOST_INCLUDES = 100  # beyond which a file is taken to include itself


def is_apo(text: str) -> bool:
    """Whether it is such a configuration. A title such as "Filter: lowpass" over a list of numbers is not."""
    commands = r"Filter\s*\d*\s*:\s*(?:ON|OFF)\b|(?:Convolution|GraphicEQ|Include)\s*:"
    if re.search(rf'^[ \t"]*(?:{commands})', text, re.IGNORECASE | re.MULTILINE):
        return True
    has_a_preamp = re.search(r"(?im)^\s*Preamp\s*:", text) is not None
    has_a_table = re.search(r"(?m)^[\s|]*[-+.\d]|\|", text) is not None
    return has_a_preamp and not has_a_table


def apo_parts(text: str, source: str, fs: float, speakers: tuple[str, ...]) -> list[list[Part]]:
    """For each channel, the parts that it runs through."""
    reader = _Reader(fs, speakers)
    reader.follow(text, source, chosen=list(range(len(speakers))))
    return reader.channels


@dataclass(frozen=True)
class _Line:
    source: str
    number: int
    text: str
    name: str  # of its command, as it is spelt
    value: str  # what follows the colon

    @property
    def command(self) -> str:
        return self.name.lower()

    @property
    def path(self) -> Path:
        """The file that it names, which lies beside its own."""
        return Path(self.source).parent / self.value.strip('"').replace("\\", "/")


class _Reader:
    def __init__(self, fs: float, speakers: tuple[str, ...]) -> None:
        self.channels: list[list[Part]] = [[] for _ in speakers]
        self._fs = fs
        self._speakers = speakers
        self._includes = 0

    def follow(self, text: str, source: str, chosen: list[int]) -> None:
        """Run one file's lines, starting on the `chosen` channels. What an included file chooses ends with it."""
        for number, line in enumerate(text.split("\n"), 1):
            match = _COMMAND.match(line)
            if match is None:
                continue
            try:
                chosen = self._run(_Line(source, number, line, match[1], match[2].strip()), chosen)
            except SpecError:
                raise
            except ValueError as error:
                raise SpecError(f"{source}, line {number}: {error}") from None

    def _run(self, line: _Line, chosen: list[int]) -> list[int]:
        """Run the line, and give the channels that are chosen after it."""
        if "`" in line.value:
            raise ValueError("the expression between backticks cannot be followed; write its value there")
        if line.command == "channel":
            words = re.split(r"[\s,]+", line.value.upper())
            return sorted({channel for word in words for channel in self._channels_called(word)})
        if line.command == "include":
            self._include(line.path, chosen)
        else:
            for channel, part in zip(chosen, itertools.cycle(_parts(line, self._fs)), strict=False):
                self.channels[channel].append(part)
        return chosen

    def _channels_called(self, word: str) -> list[int]:
        if word == "ALL":
            return list(range(len(self._speakers)))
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


def _parts(line: _Line, fs: float) -> list[Part]:
    """What the line adds. The chosen channels take these in turn."""
    if line.command == "preamp":
        return [Part(gain_db=preamp_in(line.text, line.source, line.number))]
    if line.command == "filter":
        return [_filter(line, fs)]
    if line.command == "convolution":
        from maskfit._curves.audio import read_impulses

        impulses, rate = read_impulses(line.path)
        return [Part(taps=taps, fs=rate, file=line.path) for taps in impulses.T]
    if line.command == "graphiceq":
        return [_graphic(Response(*graphic_points(line.value, line.source)), fs)]
    if line.command == "delay":
        if delay := re.fullmatch(r"(\d+[.,]?\d*)\s*(ms|samples)", line.value, re.IGNORECASE):
            samples_a_unit = fs / 1000 if delay[2].lower() == "ms" else 1
            return [delay_of(float(delay[1].replace(",", ".")) * samples_a_unit)]
    elif line.command == "device" and line.value.lower() == "all":
        return []
    raise ValueError(
        f"'{line.name}: {line.value:.40}' cannot be followed here; remove that line, and any that depend on it"
    )


def _filter(line: _Line, fs: float) -> Part:
    entry = entry_in(line.text, line.number)
    if entry is None:  # it is off
        return Part()
    bank = FilterList(line.source, (entry,), preamp_db=0.0)
    return Part(bank.sections(fs), fs=fs if bank.needs_rate else None)


def _graphic(curve: Response, fs: float) -> Part:
    """The taps of minimum phase that follow the points. Their last quarter fades out."""
    frequency = np.abs(np.fft.fftfreq(_GRAPHIC_OVERSAMPLING * _GRAPHIC_TAPS, 1 / fs)).clip(curve.frequency[0])
    level = level_at(curve, frequency).clip(-_GRAPHIC_RANGE_DB, _GRAPHIC_RANGE_DB)
    taps = kolmogorov(10 ** (level / 10), _GRAPHIC_TAPS, real=True)
    fade = np.sin(np.linspace(2 * np.pi, 0, _GRAPHIC_TAPS).clip(max=np.pi / 2)) ** 2
    return Part(taps=taps * fade, fs=fs)
