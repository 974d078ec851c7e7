"""The commands whose options come from a record: `equalize` and `resampler`."""

from collections.abc import Callable
from typing import Any

import click

import maskfit
from maskfit._base.options import Field, fields_of, files_named
from maskfit._cli.delivery import Delivery
from maskfit._cli.options import one_of, options, output_options
from maskfit._jobs.equalize.options import EqualiserOptions
from maskfit._jobs.resample.options import ResamplerOptions


def _parameter(field: Field) -> Any:
    option = field.option
    if not field.flag.startswith("-"):
        return click.argument(field.name, nargs=option.words, required=field.required, metavar=option.metavar)
    return click.option(
        field.flag,
        field.name,
        type=one_of(*field.choices) if field.choices else option.parse,
        nargs=option.words,
        multiple=option.repeats,
        metavar=option.metavar,
        help=option.help,
        **({"required": True} if field.required else {"default": None}),
    )


def _deliver(record: Callable[..., Any], function: str, given: dict[str, Any]) -> None:
    delivery = Delivery.take(given)
    keys = {key: value for key, value in given.items() if value not in (None, ())}
    checked = record(**keys)
    delivery.run(
        lambda: getattr(maskfit, function)(**keys),
        files_named(checked),
        checked.form,
        sides=len(getattr(checked, "sides", ())),
    )


@click.command()
@options(
    *map(_parameter, fields_of(EqualiserOptions)),
    click.option("--edges", metavar="F,F,...", help="In place of --bands, the bands' own edges (worst)."),
    output_options,
)
def equalize(edges: str | None, **given: Any) -> None:
    """Design an equaliser from measured responses."""
    if edges is not None and given["bands"] is not None:
        raise click.UsageError("--bands and --edges both choose the bands; keep one")
    _deliver(EqualiserOptions, "equalize", given | ({"bands": edges.split(",")} if edges else {}))


@click.command()
@options(*map(_parameter, fields_of(ResamplerOptions)), output_options)
def resampler(**given: Any) -> None:
    """Design a cheap chain of stages for a rate change."""
    _deliver(ResamplerOptions, "resampler", given)
