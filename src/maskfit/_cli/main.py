"""The `maskfit` command. Heavy imports wait until a command needs them, so that help and errors come at once."""

import io
import os
import signal
import sys
import warnings
from contextlib import suppress
from typing import Any, NoReturn

import click

import maskfit
from maskfit._base.errors import MaskfitError, SpecError, message_in
from maskfit._base.files import picture_format, refuse_overwriting
from maskfit._base.progress import exit_on_signal
from maskfit._base.wording import LIBRARY
from maskfit._cli.console import print_result, progress_display
from maskfit._cli.delivery import Delivery
from maskfit._cli.options import json_option, options, output_options, plot_option, running_options
from maskfit._cli.records import equalize, resampler
from maskfit._cli.shortcuts import SHORTCUTS
from maskfit._cli.vocabulary import CommandVocabulary
from maskfit._model.certificate import InfeasibleError

_BAD_INPUT, _IMPOSSIBLE, _FAILED, _INTERRUPTED = 2, 3, 4, 130  # exit codes


class _Voice:
    """It prints errors and warnings in the words of the command that runs, once that is known."""

    vocabulary = LIBRARY

    def say(self, label: str, message: BaseException | str) -> None:
        words = message if isinstance(message, str) else message_in(self.vocabulary, message)
        click.echo(f"{label}: {words}", err=True)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(maskfit.__version__, prog_name="maskfit")
@click.pass_context
def cli(context: click.Context) -> None:
    """Globally optimal filters from limits on the magnitude response.

    Exit codes: 0 done, 1 check found the mask broken, 2 bad input, 3 proven impossible, 4 the solver failed.
    """
    context.ensure_object(_Voice).vocabulary = CommandVocabulary(cli.commands[context.invoked_subcommand or ""])


@cli.command()
@click.argument("spec")
@output_options
def design(spec: str, **given: Any) -> None:
    """Design the filter for a TOML or JSON spec."""
    from maskfit._spec.load import as_spec, files_of, warn_of_what_is_no_spec

    stated = as_spec(spec)
    warn_of_what_is_no_spec(spec)
    Delivery.take(given).design(stated, files_of(spec))


for _command in (*SHORTCUTS, equalize, resampler):
    cli.add_command(_command)
_reading_options = (
    click.option("--scale", type=float, help="For integers, the one that stands for 1."),
    click.option("--array", metavar="NAME", help="Of several in the file; or b,a for a numerator and a denominator."),
    click.option("--column", metavar="NAME|N", help="Of taps, in a table with several."),
    click.option("--layout", metavar="NAMES", help="Of each biquad, such as b0,b1,b2,-a1,-a2 for CMSIS; or taps."),
)


@cli.command()
@options(
    click.argument("spec"),
    click.argument("coefficients"),
    *_reading_options,
    click.option("--channel", type=int, metavar="N", help="From 1, if the file has a filter for each."),
    plot_option,
    json_option,
)
def check(spec: str, coefficients: str, plot: str | None, as_json: bool, **reading: Any) -> int:
    """Measure a file of coefficients against a spec."""
    if plot:
        picture_format(plot)
    refuse_overwriting([plot] if plot else [], [spec, coefficients])
    with progress_display():
        result = maskfit.check(spec, coefficients, **reading)
        if plot:
            result.plot(plot)
    print_result(result, as_json)
    return 0 if result.holds else 1


_output_options = (
    click.option("--gain", type=float, default=0.0, metavar="DB", help="Gain to apply too; negative for headroom."),
    click.option("--float", "as_float", is_flag=True, help="Write 32-bit floats, which are not clipped."),
)


@cli.command()
@options(
    click.argument("coefficients"),
    click.argument("source", metavar="IN"),
    click.argument("target", metavar="OUT"),
    *_output_options,
    click.option("--align/--no-align", default=None, help="Take the delay off. It is on for zero phase."),
    *running_options,
    *_reading_options,
)
def apply(coefficients: str, **given: Any) -> None:
    """Filter audio of any length, or a CSV or .npy recording; or with a saved chain convert its rate."""
    with progress_display():
        from maskfit._api.apply import apply_filter
        from maskfit._api.conversion import conversion_of
        from maskfit._targets.formats.read.coefficients import Choices

        choices = Choices(**{name: given.pop(name) for name in ("scale", "array", "column", "layout")})
        taken = apply_filter(coefficients, conversion_of(**given), choices)
    click.echo(taken)


@cli.command()
@options(
    click.argument("source", metavar="IN"),
    click.argument("target", metavar="OUT"),
    click.option("--to", "fs_out", required=True, metavar="RATE", help="The new rate, such as 48k, or a factor: x1/4."),
    click.option(
        "--bandwidth", type=float, metavar="SHARE", help="Kept, of the lower Nyquist frequency. Default: 0.9."
    ),
    click.option("--ripple", "ripple_db", type=float, metavar="DB", help="Peak to peak. Default: 0.01."),
    click.option("--attenuation", "attenuation_db", type=float, metavar="DB", help="Default: 120."),
    *_output_options,
    *running_options,
)
def resample(fs_out: str, **given: Any) -> None:
    """Convert audio, or a CSV or .npy recording, to any other rate, with no shift."""
    with progress_display():
        from functools import partial

        from maskfit._api.apply import apply_designed
        from maskfit._api.conversion import conversion_of
        from maskfit._api.resample import converter

        limits = {name: given.pop(name) for name in ("bandwidth", "ripple_db", "attenuation_db")}
        stated = {name: value for name, value in limits.items() if value is not None}
        taken = apply_designed(partial(converter, fs_out=fs_out, **stated), conversion_of(align=True, **given))
    if taken:
        click.echo(taken)


@cli.command()
@options(
    click.argument("spec", required=False),
    click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="0 picks a free one. Default: 8731."),
    click.option("--no-browser", is_flag=True, help="Only print the address."),
)
def edit(spec: str | None, port: int | None, no_browser: bool) -> None:
    """Draw a mask in the browser, and see its filter."""
    import threading
    import webbrowser

    from maskfit._editor.opening import work_in
    from maskfit._editor.server import serve

    def announce(address: str) -> None:
        click.echo(address)
        click.echo("The editor runs until you press Ctrl-C.", err=True)
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    work = None if spec is None else work_in(spec)
    with suppress(KeyboardInterrupt):
        serve(work, port, announce)


def _exit_code(error: MaskfitError) -> int:
    if isinstance(error, SpecError):
        return _BAD_INPUT
    return _IMPOSSIBLE if isinstance(error, InfeasibleError) else _FAILED


def run(arguments: list[str] | None = None) -> int:
    """The exit code."""
    voice = _Voice()
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: voice.say("warning", message)
        try:
            return int(cli.main(arguments, prog_name="maskfit", standalone_mode=False, obj=voice) or 0)
        except click.ClickException as error:
            error.show()
            return _BAD_INPUT
        except (click.Abort, KeyboardInterrupt):
            voice.say("error", "interrupted")
            return _INTERRUPTED
        except MaskfitError as error:
            voice.say("error", error)
            return _exit_code(error)
        except MemoryError:
            voice.say("error", "out of memory; ask for a shorter filter")
            return _FAILED
        except Exception as error:
            if os.environ.get("MASKFIT_DEBUG"):
                raise
            voice.say("error", f"a fault in maskfit itself ({error!r}); set MASKFIT_DEBUG=1 for details, and report it")
            return _FAILED


def main() -> NoReturn:
    # As an exit, SIGTERM removes the scratch file on its way out.
    signal.signal(signal.SIGTERM, exit_on_signal)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may be unable to show a file's name
    sys.exit(run())
