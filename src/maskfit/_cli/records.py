"""The commands whose options come from a record, as their functions' do."""

from typing import Any

import click

import maskfit
from maskfit._base.options import files_named
from maskfit._cli.delivery import Delivery
from maskfit._cli.options import keys_typed, options, options_of, output_options
from maskfit._jobs.equalize.options import EqualiserOptions
from maskfit._jobs.resample.options import ResamplerOptions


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
