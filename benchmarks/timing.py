"""Warm timings, processes with a time limit, and tables."""

import multiprocessing
import subprocess
import time
import warnings

from runs.memory import peak_megabytes

PEER_LIMIT = 60  # seconds; peers sometimes hang


def best_time(call, seconds=1.5):
    """The result, and the least time of the calls that fit in `seconds` after one to warm up."""
    warnings.simplefilter("ignore")
    started = time.perf_counter()
    result = call()
    if (first := time.perf_counter() - started) > 8:
        return result, first  # warming up is lost in a call this long
    times, deadline = [], time.perf_counter() + seconds
    while len(times) < 2 or time.perf_counter() < deadline:
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return result, min(times)


def _child(pipe, call, warm):
    try:
        warm and warm()
        pipe.send((*best_time(call), peak_megabytes()))
    except Exception as error:
        pipe.send((f"failed: {str(error)[:40]}", None, None))


def apart(call, limit=PEER_LIMIT, warm=None):
    """The result, the seconds and the peak MB of a picklable call in a fresh process; or words and two Nones."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_child, args=(theirs, call, warm))
    process.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(limit) else (f"over {limit} s", None, None)
    except EOFError:
        return "crashed", None, None
    finally:
        process.kill()
        process.join()


def process_time(command):
    return best_time(lambda: subprocess.run(command, capture_output=True, check=False), 4)[1]


def rounded(value):
    """To two digits, since times vary by more than the third."""
    return f"{float(f'{value:.2g}'):,g}"


def shown(seconds):
    return f"{rounded(seconds * 1e3)} ms" if seconds < 0.995 else f"{rounded(seconds)} s"


def table(title, header, rows):
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
