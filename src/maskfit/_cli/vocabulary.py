"""The command line's names for the options that a message speaks of."""

import click

from maskfit._base.wording import Vocabulary
from maskfit._cli.options import FROM_A_RECORD

# The library's names for what a command's parameters are called otherwise.
_ALSO_KNOWN_AS = {"format_name": "format", "delay_error": "max_delay_error"}


class CommandVocabulary(Vocabulary):
    """Options are called by the command's flags. The keys of a spec file keep their own names."""

    def __init__(self, command: click.Command) -> None:
        self._flags: dict[str, str] = {}
        self._reads_a_spec = False
        for parameter in command.params:
            name = (parameter.name or "").removeprefix(FROM_A_RECORD)
            self._reads_a_spec |= name == "spec" and isinstance(parameter, click.Argument)
            flag = (
                max(parameter.opts, key=len) if isinstance(parameter, click.Option) else parameter.human_readable_name
            )
            self._flags.setdefault(name, flag)
            if name in _ALSO_KNOWN_AS:
                self._flags[_ALSO_KNOWN_AS[name]] = flag

    def offers(self, name: str) -> bool:
        return self._reads_a_spec or name in self._flags

    def key(self, name: str) -> str:
        return self._flags.get(name, name)

    def setting(self, name: str, literal: str) -> str:
        if name not in self._flags:
            in_a_spec = super().setting(name, literal)
            return in_a_spec if self._reads_a_spec else f"{in_a_spec} in a spec file"
        if literal == "true":
            return self._flags[name]
        word = literal.strip("'")
        return f"{self._flags[name]} {word}"

    def advice(self, name: str, literal: str) -> str:
        return f"give {self.setting(name, literal)}" if name in self._flags else super().advice(name, literal)
