"""The commands that state a common mask in one line."""

from typing import Any

import click

from maskfit._cli.delivery import Delivery
from maskfit._cli.options import keys_typed, options, options_of, output_options
from maskfit._spec.shortcuts.options import (
    CLASSIC_SHAPES,
    BeamOptions,
    ClassicOptions,
    CurveOptions,
    FarrowOptions,
    HilbertOptions,
    NotchOptions,
    PulseOptions,
)


def _classic(record: type[ClassicOptions]) -> click.Command:
    @click.command(record.shape, help=f"Design the shortest {record.shape}, or with a size the best one.")
    @options(options_of(record), output_options)
    def command(**given: Any) -> None:
        from maskfit._spec.shortcuts.classic import classic_spec

        Delivery.take(given).design(classic_spec(record(**keys_typed(record, given))))

    return command


@click.command()
@options(options_of(BeamOptions), output_options)
def array(**given: Any) -> None:
    """Design the weights of a uniform linear array with one beam."""
    from maskfit._spec.shortcuts.classic import beam_spec

    Delivery.take(given).design(beam_spec(BeamOptions(**keys_typed(BeamOptions, given))))


@click.command()
@options(options_of(NotchOptions), output_options)
def notch(**given: Any) -> None:
    """Design a notch, with its harmonics."""
    from maskfit._spec.shortcuts.notch import notch_spec

    Delivery.take(given).design(notch_spec(NotchOptions(**keys_typed(NotchOptions, given))))


@click.command()
@options(options_of(CurveOptions), output_options)
def curve(**given: Any) -> None:
    """Design a standard audio curve.

    NAME is a-weighting, c-weighting, k-weighting, itu-468, riaa, riaa-inverse, de-emphasis-50, de-emphasis-75,
    pre-emphasis-50, pre-emphasis-75 or pink.
    """
    from maskfit._spec.shortcuts.curves import curve_spec

    Delivery.take(given).design(curve_spec(CurveOptions(**keys_typed(CurveOptions, given))))


@click.command()
@options(options_of(PulseOptions), output_options)
def pulse(**given: Any) -> None:
    """Design a root-Nyquist pulse."""
    from maskfit._spec.shortcuts.pulse import pulse_spec

    Delivery.take(given).design(pulse_spec(PulseOptions(**keys_typed(PulseOptions, given))))


@click.command()
@options(options_of(HilbertOptions), output_options)
def hilbert(**given: Any) -> None:
    """Design a Hilbert transformer of odd length."""
    from maskfit._spec.shortcuts.hilbert import hilbert_spec

    Delivery.take(given).design(hilbert_spec(HilbertOptions(**keys_typed(HilbertOptions, given))))


@click.command()
@options(options_of(FarrowOptions), output_options)
def farrow(**given: Any) -> None:
    """Design a delay by any fraction of a sample."""
    from maskfit._spec.shortcuts.farrow import farrow_spec

    Delivery.take(given).design(farrow_spec(FarrowOptions(**keys_typed(FarrowOptions, given))))


SHORTCUTS = (*map(_classic, CLASSIC_SHAPES), array, notch, curve, pulse, hilbert, farrow)
