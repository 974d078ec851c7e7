"""The `equalize` command."""

from fractions import Fraction
from pathlib import Path
from typing import Any

import click

import maskfit
from maskfit._cli.delivery import Delivery
from maskfit._cli.options import options, output_options
from maskfit._equalize.parametric.limits import DEVICES


def _octaves(_context: click.Context, _parameter: click.Parameter, text: str | None) -> float | None:
    try:
        return None if text is None else float(Fraction(text))
    except (ValueError, ZeroDivisionError):
        raise click.BadParameter(f"{text!r} is no width in octaves; write it as 1/6 or 0.25") from None


def _length(_context: click.Context, _parameter: click.Parameter, text: str | None) -> int | str | None:
    try:
        return text if text is None or text == "auto" else int(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is no length; give a whole number, or auto") from None


def _number_or_text(_context: click.Context, _parameter: click.Parameter, text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


@click.command()
@options(
    click.argument("files", nargs=-1, required=True, metavar="FILE..."),
    click.option("--fs", required=True, metavar="RATE", help="The filter's sample rate, such as 48k."),
    click.option("--taps", callback=_length, metavar="N|auto", help="The FIR filter's length. Default: 1024."),
    click.option("--biquads", type=int, help="Design an IIR filter of this many sections instead."),
    click.option("--peq", type=int, metavar="N", help="Design this many parametric peaks and shelves instead."),
    click.option(
        "--fit",
        type=click.Choice(["squares", "worst"]),
        help="Least squares, or minimax. Default: squares, but worst with --smooth 0 or an option marked (worst).",
    ),
    click.option(
        "--range",
        nargs=2,
        metavar="LOW HIGH",
        help="Where to equalise. Default: between the response's roll-offs.",
    ),
    click.option(
        "--target", multiple=True, metavar="FILE", help="The curve to reach; one, or one for each FILE. Default: flat."
    ),
    click.option("--max-boost", callback=_number_or_text, metavar="DB|inf|FILE", help="Greatest boost. Default: 6."),
    click.option("--max-cut", callback=_number_or_text, metavar="DB|inf|FILE", help="Greatest cut. Default: none."),
    click.option(
        "--smooth",
        callback=_octaves,
        metavar="OCTAVES|0",
        help="Smoothing of the measurements. Default: 1/6, and more in the treble.",
    ),
    click.option(
        "--level",
        type=float,
        metavar="DB",
        help="The level to equalise to, above the target. Default: the data's mean.",
    ),
    click.option(
        "--float",
        "floating",
        type=click.Choice(["common", "each"]),
        help="Let the level float, for all FILEs or for each (worst).",
    ),
    click.option(
        "--float-range", "float_db", nargs=2, type=float, metavar="DB DB", help="How far it may float. Default: -10 10."
    ),
    click.option("--error", type=click.Choice(["db", "squared"]), help="The error to minimise (worst). Default: db."),
    click.option(
        "--bands", callback=_octaves, metavar="OCTAVES", help="Equalise the averages over bands this wide (worst)."
    ),
    click.option("--edges", metavar="F,F,...", help="Equalise the averages between these edges (worst)."),
    click.option("--weight", metavar="FILE", help="A table of frequency and weight on the error."),
    click.option(
        "--max-slope", type=float, metavar="DB", help="Greatest slope of the filter, in dB per octave (worst)."
    ),
    click.option("--max-norm", type=float, help="Greatest norm of the taps, their noise gain (worst)."),
    click.option("--max-pole-radius", type=float, help="Keep IIR poles within this radius."),
    click.option("--phase", type=click.Choice(["minimum", "maximum", "linear"]), help="Default: minimum."),
    click.option("--device", type=click.Choice(list(DEVICES)), help="Parametric filters within this device's limits."),
    click.option("--peq-gain", nargs=2, type=float, metavar="DB DB", help="Each filter's gain. Default: -15 12."),
    click.option("--peq-q", nargs=2, type=float, metavar="Q Q", help="Each filter's Q. Default: 0.2 10."),
    click.option("--peq-frequency", nargs=2, metavar="LOW HIGH", help="Each filter's frequency. Default: the range."),
    click.option(
        "--peq-steps",
        nargs=3,
        type=float,
        metavar="HZ DB Q",
        help="The steps of frequency, gain and Q. Default: three digits or 1 Hz, 0.1 and 0.01.",
    ),
    click.option("--shelves/--no-shelves", default=None, help="Whether to use shelves beside peaks. Default: yes."),
    click.option("--calibration", metavar="FILE", help="A microphone's response, to subtract."),
    click.option("--column", metavar="NAME", help="The column of levels in each FILE, or a Touchstone parameter."),
    click.option("--channel", type=int, help="The channel of a WAV impulse response, from 1."),
    click.option(
        "--window", type=float, metavar="SECONDS", help="How much of an impulse response to keep after its peak."
    ),
    output_options,
)
def equalize(files: tuple[str, ...], target: tuple[str, ...], edges: str | None, **given: Any) -> None:
    """Design an equaliser from measured responses."""
    delivery = Delivery.take(given)
    if edges is not None and given["bands"] is not None:
        raise click.UsageError("--bands and --edges both choose the bands; keep one")
    keys = {key: value for key, value in given.items() if value is not None}
    keys |= {"bands": edges.split(",")} if edges else {}
    keys |= {"target": list(target)} if target else {}
    named = [keys.get(key) for key in ("max_boost", "max_cut", "weight", "calibration")]
    inputs = [Path(path) for path in (*files, *target, *named) if isinstance(path, str)]
    form = "parametric" if {"peq", "device"} & set(keys) else "sections" if "biquads" in keys else "taps"
    delivery.run(lambda: maskfit.equalize(list(files), **keys), inputs, form)
