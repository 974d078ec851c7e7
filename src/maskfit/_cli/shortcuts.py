"""The commands that state a common mask in one line."""

from typing import Any

import click

from maskfit._cli.delivery import Delivery
from maskfit._cli.options import one_of, options, output_options

_PHASES = one_of("minimum", "maximum", "linear", "antisymmetric")
_rate_option = click.option("--fs", required=True, metavar="RATE", help="Sample rate, such as 48k.")


def _given(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _size_options(kind: str) -> Any:
    return options(
        click.option("--taps", type=int, help="The length; by default the least that serves."),
        click.option("--phase", type=_PHASES, help="Default: minimum."),
        click.option("--kind", type=one_of("fir", "iir"), help=f"Default: {kind}."),
        click.option("--zeros", type=int, help="IIR numerator order."),
        click.option("--poles", type=int, help="IIR denominator order."),
        click.option("--max-pole-radius", type=float, help="Keep IIR poles within this radius."),
    )


def _classic(shape: str) -> click.Command:
    edges: dict[str, Any] = {"nargs": 2, "metavar": "LOW HIGH"} if shape.startswith("band") else {"metavar": "EDGE"}

    @click.command(shape, help=f"Design the shortest {shape}, or with a size the best one.")
    @options(
        click.option("--fs", metavar="RATE", help="Sample rate, such as 48k. Without it, 1 is Nyquist."),
        click.option("--pass", "passband", required=True, help="Passband edge.", **edges),
        click.option("--stop", "stopband", required=True, help="Stopband edge.", **edges),
        click.option(
            "--ripple", type=float, metavar="DB", help="Peak to peak. With a size, leave it out to minimise it."
        ),
        click.option(
            "--attenuation",
            multiple=True,
            metavar="DB",
            help="With a size, leave it out to maximise it."
            + " Give it twice, or as DB,DB, for each stopband." * (shape == "bandpass"),
        ),
        _size_options("fir"),
        click.option(
            "--delay", metavar="SAMPLES", help="Of the passband, or a time such as 0.5ms. The phase is then free."
        ),
        click.option(
            "--delay-error", metavar="SAMPLES", help="Either way. Without it, the ripple limits the complex error."
        ),
        click.option("--gaps", type=one_of("capped", "free"), help="Default: capped."),
        click.option("--method", type=one_of("auto", "exchange", "interior", "sdp"), help="Default: auto."),
        output_options,
    )
    def command(passband: Any, stopband: Any, ripple: float | None, attenuation: tuple[str, ...], **given: Any) -> None:
        from maskfit._spec.shortcuts.classic import classic_spec

        delivery = Delivery.take(given)
        attenuations = [click.FLOAT(part) for each in attenuation for part in each.split(",")] or None
        delivery.design(classic_spec(shape, passband, stopband, ripple, attenuations, _given(given)))

    return command


@click.command()
@options(
    click.option(
        "--beam", nargs=2, type=float, required=True, metavar="FROM TO", help="Degrees from the axis; 90 is broadside."
    ),
    click.option("--transition", type=float, required=True, metavar="DEGREES", help="From the beam to the sidelobes."),
    click.option("--ripple", type=float, metavar="DB", help="Peak to peak over the beam."),
    click.option(
        "--sidelobes", type=float, metavar="DB", help="How far down. With --elements, leave it out to minimise them."
    ),
    click.option("--elements", type=int, help="By default the fewest that serve."),
    click.option("--spacing", type=float, help="In wavelengths. Default: 0.5."),
    click.option("--phase", type=_PHASES, help="Default: minimum."),
    click.option("--gaps", type=one_of("capped", "free"), help="Default: capped."),
    output_options,
)
def array(
    beam: tuple[float, float], transition: float, ripple: float | None, sidelobes: float | None, **given: Any
) -> None:
    """Design the weights of a uniform linear array with one beam."""
    from maskfit._spec.shortcuts.classic import beam_spec

    delivery = Delivery.take(given)
    delivery.design(beam_spec(beam, transition, ripple, sidelobes, _given(given)))


@click.command()
@options(
    _rate_option,
    click.option("--at", "frequency", required=True, metavar="FREQUENCY", help="Of the first notch."),
    click.option("--width", required=True, metavar="FREQUENCY", help="Of each notch, between its -3 dB points."),
    click.option("--harmonics", default=1, help="The number of notches, counting the first. Default: 1."),
    click.option("--ripple", default=0.2, metavar="DB", help="Peak to peak, from eight widths away. Default: 0.2."),
    click.option("--attenuation", type=float, metavar="DB", help="At each notch. Default: an exact null."),
    _size_options("iir"),
    output_options,
)
def notch(frequency: str, width: str, harmonics: int, ripple: float, attenuation: float | None, **given: Any) -> None:
    """Design a notch, with its harmonics."""
    from maskfit._spec.shortcuts.notch import notch_spec

    delivery = Delivery.take(given)
    delivery.design(notch_spec(frequency, width, harmonics, ripple, attenuation, _given(given)))


@click.command()
@options(
    click.argument("name_of_curve", metavar="NAME"),
    _rate_option,
    click.option("--tolerance", type=float, metavar="DB", help="The greatest error. With no size, the default is 0.1."),
    click.option(
        "--range", "span", nargs=2, metavar="LOW HIGH", help="Default: 20 Hz to 20 kHz, or to 0.45 of the rate."
    ),
    _size_options("iir"),
    output_options,
)
def curve(name_of_curve: str, tolerance: float | None, span: tuple[str, str] | None, **given: Any) -> None:
    """Design a standard audio curve.

    NAME is a-weighting, c-weighting, itu-468, riaa, riaa-inverse, de-emphasis-50, de-emphasis-75, pre-emphasis-50,
    pre-emphasis-75 or pink.
    """
    from maskfit._spec.shortcuts.curves import curve_spec

    delivery = Delivery.take(given)
    delivery.design(curve_spec(name_of_curve, tolerance, span, _given(given)))


@click.command()
@options(
    click.option("--samples", type=int, required=True, help="In a symbol; for a channeliser, its channels."),
    click.option("--rolloff", type=float, required=True, help="The excess bandwidth, such as 0.35."),
    click.option("--isi", default=40.0, metavar="DB", help="How far down the interference lies. Default: 40."),
    click.option("--taps", type=int, help="The length, whose stopband is made low."),
    click.option("--attenuation", type=float, metavar="DB", help="In place of --taps: the stopband, for few taps."),
    click.option("--fs", metavar="RATE", help="Sample rate. Without it, 1 is the symbol rate."),
    output_options,
)
def pulse(samples: int, rolloff: float, isi: float, attenuation: float | None, **given: Any) -> None:
    """Design a root-Nyquist pulse."""
    from maskfit._spec.shortcuts.pulse import pulse_spec

    Delivery.take(given).design(pulse_spec(samples, rolloff, isi, attenuation, given["taps"], given["fs"]))


SHORTCUTS = (*map(_classic, ("lowpass", "highpass", "bandpass", "bandstop")), array, notch, curve, pulse)
