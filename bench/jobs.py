"""The benchmark's jobs. To add one, put its baseline in baselines/ and append it to JOBS."""

from dataclasses import dataclass

LADDER = ("1e-3", "3e-4", "1e-4", "3e-5", "1e-5", "3e-6", "1e-6", "3e-7", "1e-7", "3e-8", "1e-8",
          "3e-9", "1e-9", "1e-10")


@dataclass(frozen=True)
class Job:
    """Three commands that print CSV. In the first two, {} stands for a value from `ladder`."""

    name: str
    ours: str
    baseline: str
    converged: str
    within: float  # the relative error that both sides must meet
    ladder: tuple[str, ...] = LADDER  # settings of accuracy, loosest first
    columns: tuple[str, ...] = ()  # those that count; all of the converged answer's if empty
    last_rows: int = 0  # how many count; all if 0
    averaged_from: float = 0  # for runs with chance: the two sides' means from this time must agree
    limit: float = 0  # what the first column's mean tends to as chance and steps vanish


JOBS = [
    Job(
        name="daphnia",
        ours="pspmc run daphnia --scenario stable --until 1000 --every 1 --cohort-interval 0.1"
        " --rtol {}",
        baseline="baseline_daphnia 0.5 1000 1 0.1 {}",
        converged="baseline_daphnia 0.5 1000 1 0.025 1e-9",
        within=2.4e-5,
        columns=("R",),
        last_rows=1,
    ),
    Job(
        name="harvested_fish",
        ours="pspmc run harvested_fish --until 9000 --every 90 --rtol {}",
        baseline="baseline_harvested_fish default 9000 90 {}",
        converged="baseline_harvested_fish default 9000 90 1e-12",
        within=1e-5,
    ),
    Job(
        name="cod_sprat",
        ours="pspmc run cod_sprat --until 25000 --every 250 --rtol {}",
        baseline="baseline_cod_sprat default 25000 250 {}",
        converged="baseline_cod_sprat default 25000 250 1e-12",
        within=1e-4,
    ),
    Job(
        name="niche_radiation",
        ours="pspmc run niche_radiation --engine ibm --scenario plentiful --until 60000 --every 100"
        " --threads 1",
        baseline="baseline_niche_radiation 1 0 60000 100 1",
        converged="",
        within=0.15,
        columns=("biomass", "individuals"),
        averaged_from=40000,
        limit=2.86846,  # the biomass at which the tests of evolve --radiate end, with six species
    ),
    # The mesh fixes our accuracy. The baseline's setting is its steps of power iteration.
    Job(
        name="bulb_mite",
        ours="pspmc demography bulb_mite --set bins=1000",
        baseline="baseline_bulb_mite lambda 1000 {}",
        converged="baseline_bulb_mite lambda 1000 1000",
        within=1e-7,
        ladder=("100", "150", "200", "250", "300", "400"),
    ),
    Job(
        name="bulb_mite_resource",
        ours="pspmc run bulb_mite_resource --until 1000",
        baseline="baseline_bulb_mite resource 1000",
        converged="baseline_bulb_mite resource 1000",
        within=1e-9,
    ),
]

# The wait after an edit: a short run from the model's text, or compiling the hand-written model.
SHORT_RUN = "pspmc run models/daphnia.pspm --until 1"
COMPILATION = ("g++ -std=c++20 -O2 -Itests bench/baselines/daphnia.cpp tests/reference/daphnia.cpp"
               " -o build/bench/compiled_daphnia")
