"""The commands whose options come from a record, as their functions' do."""

from collections.abc import Callable
from typing import Any

import click

import maskfit
from maskfit._base.options import Field, fields_of, files_named
from maskfit._cli.delivery import Delivery
from maskfit._cli.options import FROM_A_RECORD, Command, one_of, options, output_options
from maskfit._jobs.equalize.options import EqualiserOptions
from maskfit._jobs.resample.options import ResamplerOptions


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


@click.command()
@options(
    options_of(EqualiserOptions),
    click.option("--edges", metavar="F,F,...", help="In place of --bands, the bands' own edges (worst)."),
    output_options,
)
def equalize(edges: str | None, **given: Any) -> None:
    """Design an equaliser from measured responses."""
    keys = keys_typed(EqualiserOptions, given)
    if edges is not None and "bands" in keys:
        raise click.UsageError("--bands and --edges both choose the bands; keep one")
    if edges:
        keys["bands"] = edges.split(",")
    checked = EqualiserOptions(**keys)
    Delivery.take(given).run(
        lambda: maskfit.equalize(**keys), files_named(checked), checked.form, sides=len(checked.sides)
    )


@click.command()
@options(options_of(ResamplerOptions), output_options)
def resampler(**given: Any) -> None:
    """Design a cheap chain of stages for a rate change."""
    keys = keys_typed(ResamplerOptions, given)
    checked = ResamplerOptions(**keys)
    Delivery.take(given).run(lambda: maskfit.resampler(**keys), files_named(checked), checked.form)
