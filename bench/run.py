"""Times whole pspmc processes beside their baselines. docs/performance.md has the method."""

import argparse
import os
import shlex
import subprocess
import sys
from collections.abc import Callable

from compare import compare_all
from curves import draw_curves
from growth import measure_branch, measure_sizes, measure_sweeps
from jobs import JOBS
from measure import BENCH, run

OTHERS: dict[str, Callable[[int], None]] = {
    "branch": measure_branch,
    "kernel": lambda _: print("\n" + run("baseline_kernel").printed, end=""),
    "sweep": measure_sweeps,
    "sizes": lambda _: measure_sizes(),
    "curves": draw_curves,
}


def main() -> int:
    compared = ["edit"] + [job.name for job in JOBS]
    names = compared + list(OTHERS)
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help="any of: " + ", ".join(names))
    parser.add_argument("--repeats", type=int, default=3, help="runs for each time (3)")
    parser.add_argument("--verbose", action="store_true", help="show every setting that is tried")
    options = parser.parse_args()
    if not set(options.jobs) <= set(names) or options.repeats < 1:
        parser.error("the jobs are " + ", ".join(names) + "; --repeats is at least 1")
    wanted = options.jobs or names
    os.environ["PATH"] = os.pathsep.join([str(BENCH.parent), str(BENCH), os.environ["PATH"]])
    os.environ.update(CCACHE_DISABLE="1", PSPMC_CACHE=str(BENCH / "cache"))

    met = set(wanted).isdisjoint(compared) or compare_all(
        [job for job in JOBS if job.name in wanted], "edit" in wanted, options.repeats, options.verbose)
    for name, measure in OTHERS.items():
        if name in wanted:
            measure(options.repeats)
    return 0 if met else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except subprocess.CalledProcessError as failure:
        sys.exit(f"{shlex.join(failure.cmd)} failed:\n{failure.stderr}")
