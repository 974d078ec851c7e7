"""Messages that name options, which each front end calls in its own way.

What Python calls `ripple_db` is `--ripple` at a terminal, and "the ripple" in the editor. So a message does not spell
an option out, but marks it:

    f"{key('ripple_db')} is missing; give it{if_offered('taps', ', or the length')}"

`worded` then puts it in a front end's `Vocabulary`. The marks are Unicode's noncharacters, which are reserved for such
use inside a program. They survive f-strings and joins, and nothing that the user typed is taken for an option.
"""

import re

_START, _PART, _END = "\ufdd0", "\ufdd1", "\ufdd2"  # round one option
_IF, _THEN, _ELSE, _END_IF = "\ufdd3", "\ufdd4", "\ufdd5", "\ufdd6"  # round words that depend on an option

_OPTION = re.compile(f"{_START}(key|setting|advice){_PART}(.*?){_PART}(.*?){_END}")
_CONDITION = re.compile(f"{_IF}(.*?){_THEN}(.*?){_ELSE}(.*?){_END_IF}", re.DOTALL)

Value = str | bool | int | float


class Vocabulary:
    """The library's own words, which are those of a spec file and of Python. A front end overrides what it says."""

    def offers(self, name: str) -> bool:
        """Whether the user can set this option here."""
        return True

    def key(self, name: str) -> str:
        return name

    def setting(self, name: str, literal: str) -> str:
        """An option with its value, as a noun. A value that is a word comes in single quotes."""
        return f"{name} = {literal}"

    def advice(self, name: str, literal: str) -> str:
        """The same as something to do."""
        return f"set {self.setting(name, literal)}"


LIBRARY = Vocabulary()


def key(name: str) -> str:
    """The name of an option, such as "max_boost"."""
    return _marked("key", name, "")


def setting(name: str, value: Value) -> str:
    """Such as "phase = 'linear'"."""
    return _marked("setting", name, _literal(value))


def advice(name: str, value: Value) -> str:
    """Such as "set gaps = 'free'"."""
    return _marked("advice", name, _literal(value))


def if_offered(name: str, words: str, otherwise: str = "") -> str:
    """Words that are of use only where the option can be set. They may name options, but hold no other condition."""
    return f"{_IF}{name}{_THEN}{words}{_ELSE}{otherwise}{_END_IF}"


def worded(message: str, vocabulary: Vocabulary = LIBRARY) -> str:
    """The message as it is shown."""

    def chosen(condition: re.Match[str]) -> str:
        name, words, otherwise = condition.groups()
        return words if vocabulary.offers(name) else otherwise

    def named(option: re.Match[str]) -> str:
        role, name, literal = option.groups()
        if role == "key":
            return vocabulary.key(name)
        if role == "setting":
            return vocabulary.setting(name, literal)
        return vocabulary.advice(name, literal)

    return _OPTION.sub(named, _CONDITION.sub(chosen, message))


def _marked(role: str, name: str, literal: str) -> str:
    return f"{_START}{role}{_PART}{name}{_PART}{literal}{_END}"


def _literal(value: Value) -> str:
    """As TOML writes it."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        return f"'{value}'"
    return f"{value:.12g}"
