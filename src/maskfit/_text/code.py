"""Telling the text of a program from numbers that are only written as a program would write them."""

import re

from maskfit._text.parsing import without_comments

_C_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
_MAKES_AN_ARRAY = r"(?:\w+\.)?(?:as)?array|single|double|u?int\d+|c"  # functions that leave a list as it is
_STATEMENT = re.compile(
    rf"""(?mx) ^[ \t]* (?:
        (?:def|class) \s+ \w+ \s* [(:]
      | function \s [^\n]* [(=]
      | (?:for|while|if) \b [^\n]* (?: [=<>(] | \s in \s [^\n]* : )
      | (?: [\w.]+ | \[ [\w, ]+ \] | \w+ (?: , [ ]* \w+ )+ ) [ \t]* = [^\n\[]*?     # a name is given the result
        (?<![\w.]) (?! (?:{_MAKES_AN_ARRAY}) \( ) [A-Za-z_] [\w.]* \(                  # of a function
      | (?: print | plot | freqz | fvtool | disp | (?! (?:{_MAKES_AN_ARRAY}) \( ) \w+ \. [A-Za-z] [\w.]* ) \(
    )"""
)
_ROW = re.compile(r"(?m)^[ \t]*[-+]?[.\d][-+.,;\deE \t]*$")
_TITLES_AT_MOST = 0.5  # of the rows of numbers: so few lines like statements are the titles of a table


def c_without_comments(text: str) -> str:
    """Each comment leaves its line breaks, so that the lines keep their numbers."""
    return _C_COMMENT.sub(lambda comment: re.sub(r"[^\n]", "", comment[0]), text)


def first_statement(text: str) -> int | None:
    """The line of the first statement that computes something; None if the text is no program."""
    bare = without_comments(text)
    statements = list(_STATEMENT.finditer(bare))
    is_a_table = "[" not in bare and len(statements) <= _TITLES_AT_MOST * len(_ROW.findall(bare))
    if not statements or is_a_table:
        return None
    return line_at(bare, statements[0].start())


def line_at(text: str, position: int) -> int:
    """The number of the line in which the character stands."""
    return 1 + text.count("\n", 0, position)
