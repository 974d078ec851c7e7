"""The `resampler` command."""

from typing import Any

import click

import maskfit
from maskfit._cli.delivery import Delivery
from maskfit._cli.options import options, output_options


def _cic(_context: click.Context, _parameter: click.Parameter, text: str | None) -> list[int] | str | None:
    try:
        return text if text in (None, "auto") else [int(part) for part in str(text).split(",")]
    except ValueError:
        raise click.BadParameter(
            f"{text!r} is no CIC; write it as FACTOR,ORDER or FACTOR,ORDER,DELAY, or auto"
        ) from None


@click.command()
@options(
    click.option("--from", "fs_in", required=True, metavar="RATE", help="The input rate, such as 2.4M."),
    click.option("--to", "fs_out", required=True, metavar="RATE", help="The output rate, or a factor: x4, x1/256."),
    click.option("--pass", "passband", metavar="EDGE", help="Passband edge."),
    click.option("--stop", "stopband", metavar="EDGE", help="Default: stop only what would fold into the passband."),
    click.option("--ripple", "ripple_db", type=float, metavar="DB", help="Peak to peak."),
    click.option("--attenuation", "attenuation_db", type=float, metavar="DB", help="Of the aliases and images."),
    click.option("--spec", metavar="FILE", help="A whole mask, in place of the four options above."),
    click.option("--phase", type=click.Choice(["linear", "minimum"]), help="Default: linear."),
    click.option(
        "--minimize",
        type=click.Choice(["multiplications", "folded", "coefficients", "delay"]),
        help="Default: multiplications for each input sample, with symmetric taps not folded.",
    ),
    click.option("--max-stages", type=int, help="Counting the given ones."),
    click.option("--factors", metavar="F,F,...", help="Of the stages to be designed, such as 5,5,2 or 147/320,2."),
    click.option("--cic", callback=_cic, metavar="FACTOR,ORDER[,DELAY]|auto", help="A CIC at the fast end."),
    click.option(
        "--stage",
        "given",
        type=(int, str),
        multiple=True,
        metavar="FACTOR FILE",
        help="Fixed taps at the fast end; repeatable.",
    ),
    output_options,
)
def resampler(factors: str | None, **given: Any) -> None:
    """Design a cheap chain of stages for a rate change."""
    delivery = Delivery.take(given)
    keys = {key: value for key, value in given.items() if value is not None}
    keys |= {"factors": factors.split(",")} if factors else {}
    inputs = [*filter(None, [given["spec"]]), *(path for _, path in given["given"])]
    delivery.run(lambda: maskfit.resampler(**keys), inputs, "chain")
