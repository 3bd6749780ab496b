"""Times whole processes, pspmc beside hand-written C++, at equal accuracy.

Each side gets the loosest setting that meets the job's error bound against a converged answer, if
the next tighter one meets it too. A time is the least CPU time of several runs, so that other work
on the machine counts as little as it can.
"""

import argparse
import csv
import hashlib
import math
import os
import resource
import shlex
import shutil
import statistics
import subprocess
import sys
from pathlib import Path

from jobs import COMPILATION, JOBS, SHORT_RUN

ROOT = Path(__file__).resolve().parent.parent
BENCH = ROOT / "build" / "bench"


def cpu_seconds_so_far():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(command):
    """What the command prints, and the CPU seconds that it takes."""
    before = cpu_seconds_so_far()
    done = subprocess.run(shlex.split(command), cwd=ROOT, capture_output=True, text=True, check=True)
    return done.stdout, cpu_seconds_so_far() - before


def least_time(command, repeats):
    return min(run(command)[1] for _ in range(repeats))


def converged_answer(job):
    """Kept for as long as the command and its program stay the same."""
    program = Path(shutil.which(job.converged.split()[0])).read_bytes()
    kept = BENCH / f"{job.name}-{hashlib.sha256(job.converged.encode() + program).hexdigest()[:12]}.csv"
    if not kept.exists():
        kept.write_text(run(job.converged)[0])
    return kept.read_text()


def worst_error(job, text, converged):
    """The largest relative error in any cell. A 0 is measured on the scale of its column."""
    rows, exact = (list(csv.DictReader(each.splitlines())) for each in (text, converged))
    if len(rows) != len(exact):
        sys.exit(f"{job.name}: {len(rows)} rows, but the converged answer has {len(exact)}")
    counted = slice(-1, None) if job.last_row_only else slice(None)
    errors = []
    for column in job.columns or exact[0]:
        largest = max(abs(float(row[column])) for row in exact) or 1
        for row, wanted in zip(rows[counted], exact[counted]):
            value = float(wanted[column])
            errors.append(abs(float(row[column]) - value) / (abs(value) or largest))
    return math.inf if any(map(math.isnan, errors)) else max(errors)


def loosest_setting(job, command, converged, verbose):
    """The setting and its error; the tightest, if none meets the bound."""
    candidate = None
    for setting in job.ladder:
        try:
            text, seconds = run(command.format(setting))
            error = worst_error(job, text, converged)
        except subprocess.CalledProcessError:  # too loose to get through
            if setting == job.ladder[-1]:
                raise
            error, seconds = math.inf, math.nan
        if verbose:
            print(f"  {command.format(setting)}: error {error:.1e}, {seconds:.3f} s", file=sys.stderr)
        if error <= job.within and candidate:
            return candidate
        candidate = (setting, error) if error <= job.within else None
    return setting, error


def print_row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def late_mean(job, text, column):
    rows = csv.DictReader(text.splitlines())
    return statistics.fmean(float(row[column]) for row in rows if float(row["time"]) >= job.averaged_from)


def compare_by_chance(job):
    """Both sides take the same steps, and run for so long that once is enough."""
    (ours, our_time), (theirs, their_time) = run(job.ours), run(job.baseline)
    apart = max(abs(late_mean(job, ours, each) / late_mean(job, theirs, each) - 1) for each in job.columns)
    ratio = f"{their_time / our_time:.1f}" if apart <= job.within else "bound missed"
    print_row(job.name, f"{job.within:.1e}", f"{our_time:.3f}", f"{apart:.1e}", f"{their_time:.3f}", "", ratio)
    return apart <= job.within


def compare(job, options):
    """Prints the job's row, and returns whether both sides met its bound."""
    if job.averaged_from is not None:
        return compare_by_chance(job)
    converged = converged_answer(job)
    cells, times, met = [], [], True
    for command in (job.ours, job.baseline):
        setting, error = loosest_setting(job, command, converged, options.verbose)
        times.append(least_time(command.format(setting), options.repeats))
        cells += [f"{times[-1]:.3f}", f"{error:.1e}" + (f" at {setting}" if "{}" in command else "")]
        met &= error <= job.within
    ratio = f"{times[1] / times[0]:.1f}" if met else "bound missed"
    print_row(job.name, f"{job.within:.1e}", *cells, ratio)
    return met


def main():
    names = ["edit"] + [job.name for job in JOBS]
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help="any of: " + ", ".join(names))
    parser.add_argument("--repeats", type=int, default=3, help="runs for each time (3)")
    parser.add_argument("--verbose", action="store_true", help="show every setting that is tried")
    options = parser.parse_args()
    if not set(options.jobs) <= set(names) or options.repeats < 1:
        parser.error("the jobs are " + ", ".join(names) + "; --repeats is at least 1")
    wanted = options.jobs or names
    os.environ["PATH"] = os.pathsep.join([str(BENCH.parent), str(BENCH), os.environ["PATH"]])
    os.environ["CCACHE_DISABLE"] = "1"

    print_row("job", "bound", "pspmc, s", "its error", "baseline, s", "its error", "times faster")
    print_row(*["---"] * 7)
    if "edit" in wanted:
        ours, theirs = (least_time(each, options.repeats) for each in (SHORT_RUN, COMPILATION))
        print_row("edit", "", f"{ours:.3f}", "", f"{theirs:.3f}", "", f"{theirs / ours:.1f}")
    outcomes = [compare(job, options) for job in JOBS if job.name in wanted]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except subprocess.CalledProcessError as failure:
        sys.exit(f"{shlex.join(failure.cmd)} failed:\n{failure.stderr}")
