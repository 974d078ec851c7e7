import argparse
import multiprocessing
import os
from collections import Counter
from functools import partial

from runs import jobs
from runs.jobs.judging import KINDS, judge

_SLOW = 20  # seconds, from which a job is listed though it passes


def main():
    parser = argparse.ArgumentParser(description=jobs.__doc__)
    parser.add_argument("count", type=int, nargs="?", default=500)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--kind", choices=KINDS)
    parser.add_argument("--workers", type=int, help="by default, one for each core")
    parser.add_argument("--no-files", action="store_true", help="only look at each design, which is far quicker")
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the workers already fill the cores
    verdicts, kinds, followed = Counter(), Counter(), Counter()
    slowest = 0.0
    seeds = range(options.first, options.first + options.count)
    with multiprocessing.get_context("spawn").Pool(options.workers) as pool:
        for each in pool.imap_unordered(partial(judge, kind=options.kind, with_files=not options.no_files), seeds):
            verdicts[each.verdict] += 1
            kinds[each.kind] += 1
            followed += each.advice
            slowest = max(slowest, each.seconds)
            if each.verdict != "passed" or each.seconds > _SLOW:
                print(f"seed {each.seed}: {each.verdict} in {each.seconds:.1f} s: {each.words[:600]}", flush=True)
    print(dict(verdicts.most_common()), f"\nKinds: {dict(kinds.most_common())}.")
    print(f"Advice followed: {dict(followed)}. The slowest took {slowest:.1f} s.")
    return verdicts["passed"] < options.count


if __name__ == "__main__":
    raise SystemExit(main())
