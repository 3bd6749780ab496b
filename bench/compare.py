"""pspmc beside hand-written C++, at equal accuracy.

Each side gets the loosest setting that meets the job's error bound against a converged answer, if
the next tighter one meets it too.
"""

import csv
import hashlib
import math
import shutil
import statistics
import subprocess
import sys
from pathlib import Path

from jobs import COMPILATION, SHORT_RUN, Job
from measure import BENCH, UNCACHED, best_of_each, print_heading, print_row, run

LEFT_TO_CHANCE = 0.05  # of a long mean, against its limit


def converged_answer(job: Job) -> str:
    """Kept for as long as the command and its program stay the same."""
    program = Path(shutil.which(job.converged.split()[0]) or "").read_bytes()
    key = hashlib.sha256(job.converged.encode() + program).hexdigest()[:12]
    kept = BENCH / f"{job.name}-{key}.csv"
    if not kept.exists():
        kept.write_text(run(job.converged).printed)
    return kept.read_text()


def worst_error(job: Job, text: str, converged: str) -> float:
    """The largest relative error in any cell. A 0 is measured on the scale of its column."""
    rows, exact = (list(csv.DictReader(each.splitlines())) for each in (text, converged))
    if len(rows) != len(exact):
        sys.exit(f"{job.name}: {len(rows)} rows, but the converged answer has {len(exact)}")
    counted = slice(-job.last_rows, None)
    errors = []
    for column in job.columns or exact[0]:
        largest = max(abs(float(row[column])) for row in exact) or 1
        for row, wanted in zip(rows[counted], exact[counted]):
            value = float(wanted[column])
            errors.append(abs(float(row[column]) - value) / (abs(value) or largest))
    return math.inf if any(map(math.isnan, errors)) else max(errors)


def loosest_setting(job: Job, command: str, verbose: bool) -> tuple[str, float]:
    """The setting and its error; the tightest, if none meets the bound."""
    candidate = None
    for setting in job.ladder if "{}" in command else ("",):
        try:
            cost = run(command.format(setting))
            error = worst_error(job, cost.printed, converged_answer(job))
            seconds = cost.cpu_seconds
        except subprocess.CalledProcessError:  # too loose to get through
            if setting in ("", job.ladder[-1]):
                raise
            error, seconds = math.inf, math.nan
        if verbose:
            print(f"{command.format(setting)}: error {error:.1e}, {seconds:.3f} s", file=sys.stderr)
        if error <= job.within and candidate:
            return candidate
        candidate = (setting, error) if error <= job.within else None
    return setting, error


def seconds_of(ours: str, theirs: str, repeats: int) -> list[float]:
    """Ours without the cache, ours with it, and theirs."""
    return [cost.cpu_seconds for cost in best_of_each([UNCACHED + ours, ours, theirs], repeats)]


def late_mean(job: Job, text: str, column: str) -> float:
    rows = csv.DictReader(text.splitlines())
    return statistics.fmean(float(row[column]) for row in rows if float(row["time"]) >= job.averaged_from)


def compare_by_chance(job: Job) -> bool:
    """Both sides take the same steps, and run for so long that once is enough."""
    ours, theirs = run(UNCACHED + job.ours), run(job.baseline)
    apart = max(abs(late_mean(job, ours.printed, each) / late_mean(job, theirs.printed, each) - 1)
                for each in job.columns)
    errors = [abs(late_mean(job, side.printed, job.columns[0]) / job.limit - 1) for side in (ours, theirs)]
    met = apart <= job.within and max(errors) <= LEFT_TO_CHANCE
    ratio = f"{theirs.cpu_seconds / ours.cpu_seconds:.1f}" if met else "bound missed"
    print_row(job.name, f"{LEFT_TO_CHANCE:.1e}", f"{ours.cpu_seconds:.1f}", "", f"{errors[0]:.1e}",
              f"{theirs.cpu_seconds:.1f}", f"{errors[1]:.1e}", ratio, "")
    return met


def compare(job: Job, repeats: int, verbose: bool) -> bool:
    """Prints the job's row, and returns whether both sides met its bound."""
    if job.averaged_from > 0:
        return compare_by_chance(job)
    commands, errors, met = [], [], True
    for command in (job.ours, job.baseline):
        setting, error = loosest_setting(job, command, verbose)
        commands.append(command.format(setting))
        errors.append(f"{error:.1e}" + (f" at {setting}" if setting else ""))
        met &= error <= job.within
    first, again, theirs = seconds_of(commands[0], commands[1], repeats)
    ratios = [f"{theirs / ours:.1f}" if met else "bound missed" for ours in (first, again)]
    print_row(job.name, f"{job.within:.1e}", f"{first:.3f}", f"{again:.3f}", errors[0],
              f"{theirs:.3f}", errors[1], *ratios)
    return met


def compare_all(jobs: list[Job], with_edit: bool, repeats: int, verbose: bool) -> bool:
    print_heading("job", "bound", "pspmc, s", "cached, s", "its error", "baseline, s", "its error",
                  "times faster", "cached")
    if with_edit:
        first, again, theirs = seconds_of(SHORT_RUN, COMPILATION, repeats)
        print_row("edit", "", f"{first:.3f}", f"{again:.3f}", "", f"{theirs:.3f}", "",
                  f"{theirs / first:.0f}", f"{theirs / again:.0f}")
    return all([compare(job, repeats, verbose) for job in jobs])
