"""An Equalizer APO configuration. Every line runs, in order, on the channels that the last `Channel:` line chose."""

import re
from dataclasses import dataclass, field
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
_MOST_INCLUDES = 100


def is_apo(text: str) -> bool:
    """A title such as "Filter: lowpass" over a list of numbers is not."""
    commands = r"Filter\s*\d*\s*:\s*(?:ON|OFF)\b|(?:Convolution|GraphicEQ|Include)\s*:"
    only_a_preamp = re.search(r"(?im)^\s*Preamp\s*:", text) and not re.search(r"(?m)^[\s|]*[-+.\d]|\|", text)
    return bool(re.search(rf'^[ \t"]*(?:{commands})', text, re.IGNORECASE | re.MULTILINE) or only_a_preamp)


def apo_parts(text: str, source: str, fs: float, speakers: tuple[str, ...]) -> list[list[Part]]:
    reader = _Reader(fs, speakers, [[] for _ in speakers])
    reader.follow(text, source, list(range(len(speakers))))
    return reader.channels


@dataclass
class _Reader:
    fs: float
    speakers: tuple[str, ...]
    channels: list[list[Part]]
    included: list[Path] = field(default_factory=list)

    def follow(self, text: str, source: str, chosen: list[int]) -> None:
        """What an included file chooses ends with it."""
        for number, line in enumerate(text.split("\n"), 1):
            if not (match := _COMMAND.match(line)):
                continue
            command, value = match[1].lower(), match[2].strip()
            try:
                if "`" in value:
                    raise ValueError("the expression between backticks cannot be followed; write its value there")
                if command == "channel":
                    chosen = sorted(
                        {index for word in re.split(r"[\s,]+", value.upper()) for index in self._named(word)}
                    )
                elif command == "include":
                    self._include(_beside(source, value), chosen)
                elif parts := self._parts(match[1], value, line, number, source):
                    for place, channel in enumerate(chosen):
                        self.channels[channel].append(parts[place % len(parts)])
            except SpecError:
                raise
            except ValueError as error:
                raise SpecError(f"{source}, line {number}: {error}") from None

    def _named(self, word: str) -> list[int]:
        if word == "ALL":
            return list(range(len(self.speakers)))
        if not (word.isdecimal() and int(word)) and word not in (*SPEAKERS, *_STAND_INS):
            raise ValueError(f"there is no channel {word!r}; use all, a number from 1, or one of {', '.join(SPEAKERS)}")
        name = word if word in self.speakers else _STAND_INS.get(word)
        return [index for index, speaker in enumerate(self.speakers) if speaker == name or str(index + 1) == word]

    def _include(self, path: Path, chosen: list[int]) -> None:
        self.included.append(path)
        if len(self.included) > _MOST_INCLUDES:
            raise ValueError(f"over {_MOST_INCLUDES} files are included; see if {path.name} includes itself")
        self.follow(read_text(path), str(path), chosen)

    def _parts(self, name: str, value: str, line: str, number: int, source: str) -> list[Part]:
        """The chosen channels take them in turn."""
        command = name.lower()
        if command == "preamp":
            return [Part(gain_db=preamp_in(line, source, number))]
        if command == "filter":
            bank = FilterList(source, tuple(filter(None, [entry_in(line, number)])), 0.0)
            return [Part(bank.sections(self.fs), fs=self.fs if bank.needs_rate else None) if bank.entries else Part()]
        if command == "convolution":
            from maskfit._curves.audio import read_impulses

            impulses, rate = read_impulses(path := _beside(source, value))
            return [Part(taps=taps, fs=rate, file=path) for taps in impulses.T]
        if command == "graphiceq":
            return [_graphic(Response(*graphic_points(value, source)), self.fs)]
        if command == "delay" and (delay := re.fullmatch(r"(\d+[.,]?\d*)\s*(ms|samples)", value, re.IGNORECASE)):
            return [delay_of(float(delay[1].replace(",", ".")) * (self.fs / 1000 if delay[2].lower() == "ms" else 1))]
        if (command, value.lower()) == ("device", "all"):
            return []
        raise ValueError(f"'{name}: {value:.40}' cannot be followed here; remove that line, and any that depend on it")


def _beside(source: str, name: str) -> Path:
    return Path(source).parent / name.strip('"').replace("\\", "/")


def _graphic(curve: Response, fs: float) -> Part:
    """The taps of minimum phase that follow the points."""
    frequency = np.abs(np.fft.fftfreq(8 * _GRAPHIC_TAPS, 1 / fs)).clip(curve.frequency[0])
    taps = kolmogorov(10 ** (level_at(curve, frequency).clip(-200, 200) / 10), _GRAPHIC_TAPS, real=True)
    return Part(taps=taps * np.sin(np.linspace(2 * np.pi, 0, _GRAPHIC_TAPS).clip(max=np.pi / 2)) ** 2, fs=fs)
