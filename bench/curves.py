"""Draws error against time, for both sides of the jobs whose accuracy has a dial."""

import subprocess

from compare import converged_answer, worst_error
from jobs import JOBS
from measure import BENCH, best

# The two commands with {} for the dial, and its settings.
DIALS = {
    "daphnia": (
        "pspmc run daphnia --scenario stable --until 1000 --every 1 --rtol 1e-5 --cohort-interval {}",
        "baseline_daphnia 0.5 1000 1 {} 1e-5",
        ("1", "0.5", "0.25", "0.1", "0.05"),
    ),
    "harvested_fish": ("", "", ("1e-4", "1e-5", "1e-6", "1e-7", "1e-8", "1e-9", "1e-10")),
    "cod_sprat": ("", "", ("1e-5", "1e-6", "1e-7", "1e-8", "1e-9")),
}


def draw_curves(repeats: int) -> None:
    picture = BENCH / "error_against_time.svg"
    script = [
        "set terminal svg size 960,340 font 'DejaVu Sans,13' background 'white'",
        "set multiplot layout 1,3",
        "set logscale xy; set format y '10^{%L}'; set grid lc '#dddddd'; set key bottom left",
        "set xlabel 'CPU time (s)'; set ylabel 'relative error'",
    ]
    for job in (each for each in JOBS if each.name in DIALS):
        ours, theirs, settings = DIALS[job.name]
        script += [
            f"set title '{job.name}' noenhanced",
            "plot '-' title 'pspmc' with linespoints lc '#0072B2' pt 7 lw 2,"
            " '-' title 'by hand' with linespoints lc '#D55E00' pt 4 lw 2",
        ]
        for command, times in ((ours or job.ours, max(repeats, 2)), (theirs or job.baseline, 1)):
            for setting in settings:
                cost = best(command.format(setting), times)
                script.append(f"{cost.cpu_seconds} {worst_error(job, cost.printed, converged_answer(job))}")
            script.append("e")
        script.append("unset key")
    script.append("unset multiplot\n")
    with picture.open("w") as file:
        subprocess.run(["gnuplot"], input="\n".join(script), text=True, stdout=file, check=True)
    print(f"\nError against time is drawn in build/bench/{picture.name}.")
