"""Runs a command as a whole process, and says what it cost."""

import os
import shlex
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BENCH = ROOT / "build" / "bench"
UNCACHED = "env PSPMC_CACHE=off "


@dataclass(frozen=True)
class Cost:
    printed: str
    cpu_seconds: float
    wall_seconds: float
    megabytes: float


def run(command: str) -> Cost:
    words = shlex.split(command)
    with (tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err,
          tempfile.NamedTemporaryFile("w+") as kilobytes):
        # A process starts with its parent's peak memory, so a small parent must do the measuring.
        measured = ["time", "--format=%M", f"--output={kilobytes.name}", *words]
        start = time.perf_counter()
        process = subprocess.Popen(measured, cwd=ROOT, stdout=out, stderr=err)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if process.returncode != 0:
            raise subprocess.CalledProcessError(process.returncode, words, stderr=err.read())
        return Cost(out.read(), usage.ru_utime + usage.ru_stime, wall, int(kilobytes.read()) / 1024)


def best_of_each(commands: Sequence[str], repeats: int) -> list[Cost]:
    """The quickest of several runs. The commands take turns, so that all meet the same other work."""
    rounds = [[run(command) for command in commands] for _ in range(repeats)]
    return [min(costs, key=attrgetter("wall_seconds")) for costs in zip(*rounds)]


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def print_heading(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))
