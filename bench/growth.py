"""How time and memory grow with the size of a job or a branch, and how a sweep uses the cores."""

import csv
import itertools

from measure import BENCH, UNCACHED, best_of_each, print_heading, print_row, run

# What grows, a command with {} for it, and its three sizes.
SIZES = [
    ("compiler: 50 lines", "pspmc check {}", [str(BENCH / f"lines-{n}.pspm") for n in (50, 500, 5000)]),
    ("ebt: 1000 cohorts", "pspmc run {} --until 1000 --every 100",
     [str(BENCH / f"cohorts-{n}.pspm") for n in (1000, 10000, 100000)]),
    ("ebt: 500 days", "pspmc run daphnia --scenario stable --rtol 1e-5 --every 1 --until {}",
     ["500", "5000", "50000"]),
    ("ipm: 200 bins, and bands as much wider", "pspmc demography bulb_mite --set bins={}",
     ["200", "2000", "20000"]),
    ("ipm: 1500 steps", "pspmc run bulb_mite_resource --until {}", ["1500", "15000", "150000"]),
    ("equilibrium: 1 resource", "pspmc equilibrium bench/models/resources.pspm --set n={}",
     ["1", "10", "100"]),
    ("evolve: 400 pairs", "pspmc evolve daphnia --trait phi=0.3..1 --pip --points {}",
     ["20", "63", "200"]),
    ("ibm: 10,000 individuals",
     "pspmc run daphnia --engine ibm --threads 1 --until 2 --step 0.02 --size {}", ["1e6", "1e7", "1e8"]),
]


def write_long_model(lines: int) -> None:
    pairs = (f"param p{i} = {i}\nlet a{i} = a{i - 1} + p{i} / (1 + time)\n" for i in range(1, lines // 2))
    text = f"let a0 = time\n{''.join(pairs)}output last = a{lines // 2 - 1}\n"
    (BENCH / f"lines-{lines}.pspm").write_text(text)


def write_crowded_model(cohorts: int) -> None:
    """Each cohort has a label of its own, so that none are merged."""
    rows = (f"{1 / cohorts},{1 + i / cohorts},{1.0002**i}\n" for i in range(cohorts))
    (BENCH / f"cohorts-{cohorts}.csv").write_text("density,length,label\n" + "".join(rows))
    (BENCH / f"cohorts-{cohorts}.pspm").write_text(f"""
        environment {{
          state R = 1
          R' = 0.1 * (2 + sin(time) - R) - sum(i in p: 0.01 * R * i.length^2)
        }}
        population p {{
          state length = 1
          trait label = 1
          length' = 0.02 * (5 * R / (1 + R) - length)
          mortality = 0.001 * length
          start from "cohorts-{cohorts}.csv"
        }}
        output labels = sum(i in p: i.label)
        """)


def measure_sizes() -> None:
    for times in (1, 10, 100):
        write_long_model(50 * times)
        write_crowded_model(1000 * times)
    print_heading("usual size", "1 times", "10 times", "100 times")
    for name, command, sizes in SIZES:
        run(command.format(sizes[0]))  # fills the cache
        costs = [run(command.format(size)) for size in sizes]
        print_row(name, *(f"{cost.cpu_seconds:.2f} s, {cost.megabytes:.0f} MB" for cost in costs))


def measure_sweeps(repeats: int) -> None:
    long_runs = "pspmc sweep daphnia --scenario stable --vary K=0.2..0.5:40 --until 300 --threads "
    one, two = best_of_each([long_runs + "1", long_runs + "2"], repeats)
    if one.printed != two.printed:
        raise RuntimeError("the number of threads has changed a sweep")
    print_heading("sweep", "wall time, s", "memory, MB", "times faster")
    print_row("40 runs, one thread", f"{one.wall_seconds:.2f}", f"{one.megabytes:.0f}", "")
    print_row("40 runs, two threads", f"{two.wall_seconds:.2f}", f"{two.megabytes:.0f}",
              f"{one.wall_seconds / two.wall_seconds:.2f}")
    for count in (100, 1000, 10000):
        cost = run(f"pspmc sweep daphnia --vary K=0.2..0.5:{count} --until 2 -o {BENCH}/sweep.csv")
        print_row(f"{count} short runs", f"{cost.wall_seconds:.2f}", f"{cost.megabytes:.0f}", "")


def measure_branch(repeats: int) -> None:
    """Lives read `R_h`, and must be followed anew at each point. They do not read `K`."""
    food_at_rest = 0.03641200599 / 0.14  # in units of R_h, from the closed form
    print_heading("branches of daphnia", "rows", "with Daphnia", "pspmc, s", "cached, s", "each row, ms",
                  "error in R")
    for varied, points in itertools.product(("K=0.04..2", "R_h=0.04..1.9"), (50, 285, 2000)):
        flags = f"--vary {varied} --points {points}"
        command = f"pspmc continue daphnia --scenario stable --no-stability {flags}"
        first, again = best_of_each([UNCACHED + command, command], max(repeats, 2))
        rows = list(csv.DictReader(first.printed.splitlines()))
        errors = [abs(float(row["R"]) / float(row.get("R_h", 0.14)) / food_at_rest - 1)
                  for row in rows if float(row["adults"]) > 0]
        print_row(flags, str(len(rows)), str(len(errors)), f"{first.cpu_seconds:.3f}",
                  f"{again.cpu_seconds:.3f}", f"{1000 * first.cpu_seconds / len(rows):.2f}", f"{max(errors):.0e}")
