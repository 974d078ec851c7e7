"""The options that several commands share."""

from collections.abc import Callable
from typing import Any, TypeVar, get_args

import click

from maskfit._base.options import Field, fields_of
from maskfit._model.core import CoreOptions, parsed_scale
from maskfit._spec.choices import NanPolicy, Pad
from maskfit._targets.formats.names import FORMAT_NAMES

FROM_A_RECORD = "record_"  # before the names of a record's parameters, so that none can clash with an output option

Command = TypeVar("Command", bound=Callable[..., Any])


def options(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def one_of(*words: str) -> "click.Choice[str]":
    return click.Choice(words, case_sensitive=False)


def options_of(record: type) -> Callable[[Command], Command]:
    return options(*map(_parameter, fields_of(record)))


def _parameter(field: Field) -> Any:
    option = field.option
    name = FROM_A_RECORD + field.name
    if not field.flag.startswith("-"):
        return click.argument(name, nargs=option.words, required=field.required, metavar=option.metavar)
    if option.parse is bool and "/" not in field.flag:
        return click.option(field.flag, name, is_flag=True, default=None, help=option.help)
    presence: dict[str, Any] = {"required": True} if field.required else {"default": None}
    return click.option(
        field.flag,
        name,
        type=one_of(*field.choices) if field.choices else option.parse,
        nargs=option.words,
        multiple=option.repeats,
        metavar=option.metavar,
        help=option.help,
        **presence,
    )


def keys_typed(record: type, given: dict[str, Any]) -> dict[str, Any]:
    """The record's options that were typed, from a command's arguments."""
    keys = {}
    for field in fields_of(record):
        value = given[FROM_A_RECORD + field.name]
        if value in (None, ()):
            continue
        keys[field.name] = [item for word in value for item in word] if field.option.joins else value
    return keys


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of the report.")
plot_option = click.option("--plot", metavar="FILE", help="Draw the result to a .png, .svg or .pdf file.")
output_options = options(
    click.option(
        "-o", "--output", "outputs", multiple=True, metavar="FILE", help="Write the coefficients; repeatable."
    ),
    click.option(
        "--format", "format_name", metavar="NAME", help=f"Where the ending does not tell: {', '.join(FORMAT_NAMES)}."
    ),
    plot_option,
    json_option,
    click.option("--bits", metavar="N|fewest", help="Integer coefficients of N bits that still meet the mask."),
    click.option(
        "--scale",
        type=parsed_scale,
        metavar="N|free",
        help="The integer that stands for 1. --multiplierless may choose it.",
    ),
    options_of(CoreOptions),
    click.option("--force", is_flag=True, help="Write rounded coefficients even if they break the mask."),
    click.option("--name", default="filter", help="The filter's name in the files written."),
    click.option("--comment", default="", help="A comment for the files written."),
    click.option("--certificate", metavar="FILE", help="Write the proofs as JSON, also when the mask is impossible."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Give up after this long."),
    click.option("-v", "--verbose", is_flag=True, help="Tell of each attempt, and why, on standard error."),
)


# Of a command that filters a file.
running_options = (
    click.option("--pad", type=click.Choice(get_args(Pad)), help="What lies beyond the ends."),
    click.option("--length", type=int, metavar="N", help="The number of samples to write."),
    click.option("--nan-policy", type=click.Choice(get_args(NanPolicy)), help="With omit, filter round the gaps."),
    click.option("--fs", metavar="RATE", help="Of a table or an array that does not state it."),
)
