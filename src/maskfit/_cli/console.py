"""What a command shows while it works, and when it is done."""

from __future__ import annotations

import json
import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from maskfit._base.progress import COMPILING, COMPILING_EVERY_TIME, watched
from maskfit._cli.vocabulary import CommandVocabulary

if TYPE_CHECKING:
    from maskfit._api.design import Design
    from maskfit._api.stereo import Stereo

_QUIET_SECONDS = 1.0
_REFRESH_SECONDS = 0.1


@contextmanager
def progress_display(time_limit: float | None = None, spinner: bool = True) -> Iterator[None]:
    """On a terminal, a spinner with the current stage, once the work has taken a second. Compiling gets a line."""
    stage = "starting"
    told_of_compiling = False
    done = threading.Event()

    def tell(text: str) -> None:
        nonlocal stage, told_of_compiling
        if text not in (COMPILING, COMPILING_EVERY_TIME):
            stage = text
        elif not told_of_compiling:
            told_of_compiling = True
            print(f"maskfit is {text}.", file=sys.stderr)

    def show() -> None:
        if done.wait(_QUIET_SECONDS):
            return
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
            task = display.add_task(stage)
            while not done.wait(_REFRESH_SECONDS):
                display.update(task, description=stage)

    thread = threading.Thread(target=show, daemon=True)
    if spinner and sys.stderr.isatty():
        thread.start()
    try:
        with watched(tell, time_limit):
            yield
    finally:
        done.set()
        if thread.is_alive():
            thread.join()


@contextmanager
def attempts_shown(verbose: bool) -> Iterator[None]:
    """If `verbose`, the library's log goes to standard error."""
    logger = logging.getLogger("maskfit")
    handler = logging.StreamHandler(sys.stderr)
    level = logger.level
    if verbose:
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def print_result(design: Design | Stereo, as_json: bool, err: bool = False) -> None:
    """The notes of a report name the command's own flags. The JSON is the library's."""
    from maskfit._api.designed import results_of
    from maskfit._api.wrapping import wrapped

    if as_json:
        click.echo(json.dumps(design.to_dict()), err=err)
        return
    vocabulary = CommandVocabulary(click.get_current_context().command)
    click.echo(str(wrapped([result.worded_in(vocabulary) for result in results_of(design)])), err=err)
