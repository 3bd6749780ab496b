"""Draws error against time, for both sides of the jobs whose accuracy has a dial."""

import subprocess
from dataclasses import replace

from compare import converged_answer, worst_error
from jobs import JOBS
from measure import BENCH, best_of_each

NAMED = {job.name: job for job in JOBS}

# Each job's ladder is its dial.
DIALLED = [
    # The error is a sawtooth with the period of the cohort interval, so rows must not keep its beat.
    replace(
        NAMED["daphnia"],
        ours="pspmc run daphnia --scenario stable --until 970 --every 0.97 --cohort-interval {}",
        baseline="baseline_daphnia 0.5 970 0.97 {} 1e-5",
        converged="baseline_daphnia 0.5 970 0.97 0.0125 1e-8",
        ladder=("1", "0.5", "0.25", "0.1", "0.05"),
        last_rows=100,
    ),
    replace(NAMED["harvested_fish"], ladder=("1e-4", "1e-5", "1e-6", "1e-7", "1e-8", "1e-9", "1e-10")),
    replace(NAMED["cod_sprat"], ladder=("1e-5", "1e-6", "1e-7", "1e-8", "1e-9")),
]


def draw_curves(repeats: int) -> None:
    picture = BENCH / "error_against_time.svg"
    script = [
        "set terminal svg size 960,340 font 'DejaVu Sans,13' background 'white'",
        "set multiplot layout 1,3",
        "set logscale xy; set format y '10^{%L}'; set grid lc '#dddddd'; set key bottom left Left reverse samplen 2",
        "set xlabel 'CPU time (s)'; set ylabel 'relative error'",
    ]
    for job in DIALLED:
        script += [
            f"set title '{job.name}' noenhanced",
            "plot '-' title 'pspmc' with linespoints lc '#0072B2' pt 7 lw 2,"
            " '-' title 'by hand' with linespoints lc '#D55E00' pt 4 lw 2",
        ]
        commands = [side.format(setting) for side in (job.ours, job.baseline) for setting in job.ladder]
        costs = best_of_each(commands, max(repeats, 2))
        for side in (costs[:len(job.ladder)], costs[len(job.ladder):]):
            for cost in side:
                script.append(f"{cost.cpu_seconds} {worst_error(job, cost.printed, converged_answer(job))}")
            script.append("e")
        script.append("unset key")
    script.append("unset multiplot\n")
    with picture.open("w") as file:
        subprocess.run(["gnuplot"], input="\n".join(script), text=True, stdout=file, check=True)
    print(f"\nError against time is drawn in build/bench/{picture.name}.")
