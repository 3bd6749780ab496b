"""A compiled model, and the commands."""

import contextlib
import copy
import os
import textwrap
from collections.abc import Collection, Mapping

import pandas

from ._native import Handle, Outcome, SimulatorHandle, execute, option_table
from ._options import given_values, help_text
from ._outcome import data_frame, reported
from ._simulator import Simulator

Values = Mapping[str, float] | None
PathLike = str | os.PathLike[str]


def _outcome(
    model: Handle | None,
    command: str,
    options: Mapping[str, object],
    word: str = "",
    known: Collection[str] = (),
) -> Outcome:
    return reported(execute(model, command, word, given_values(command, options)), known)


class Model:
    """A model, compiled once. Any number of threads may use it at the same time.

    `path` is a .pspm file, or the name of a shipped model. `parameters` and `scenario` hold for
    every command. Errors in the model raise a ModelError here.

    Each command takes a mapping of parameter values for that call, and as keywords the options
    that its own help and `pspmc.options(COMMAND)` list. They match the command line's flags:

        until=100, cohort_interval=0.1     --until 100 --cohort-interval 0.1
        verify=True                        --verify
        at={"length": 2, "R": 0.1}         --at length=2,R=0.1
        vary={"K": (0.01, 2)}              --vary K=0.01..2
        vary={"K": (0.01, 2, 50)}          --vary K=0.01..2:50
        plot="cycles.png"                  --plot cycles.png

    A table comes as a DataFrame, with its columns' units in `attrs["units"]`.
    """

    def __init__(
        self, path: PathLike, parameters: Values = None, *, scenario: str | None = None
    ) -> None:
        # The model's other files must still be found after a change of directory.
        whole = os.path.abspath(path) if os.path.isfile(path) else os.fspath(path)
        self._compile(Handle(whole), whole, parameters, scenario)

    @classmethod
    def from_text(
        cls,
        text: str,
        parameters: Values = None,
        *,
        scenario: str | None = None,
        path: PathLike = "model.pspm",
    ) -> "Model":
        """Compiles `text`. `path` names it in messages, and locates the files that it names."""
        model = cls.__new__(cls)
        model._compile(Handle(os.fspath(path), text), os.fspath(path), parameters, scenario)
        return model

    def _compile(self, handle: Handle, path: str, values: Values, scenario: str | None) -> None:
        self._handle = handle
        self._path = path
        self._values = {} if values is None else dict(values)
        self._scenario = scenario
        self._warned: set[str] = set()
        self._warned = {each.text for each in self._execute("parameters", None, {}).messages}

    def __repr__(self) -> str:
        return f"Model({self._path!r}, {self._values!r}, scenario={self._scenario!r})"

    def _options(self, values: Values, options: Mapping[str, object]) -> dict[str, object]:
        if "set" in options:
            raise TypeError('give parameters as the first argument, as in {"K": 0.5}')
        merged = {**self._values, **({} if values is None else values)}
        return {"scenario": self._scenario, "set": merged, **options}

    def _execute(self, command: str, values: Values, options: Mapping[str, object]) -> Outcome:
        return _outcome(self._handle, command, self._options(values, options), known=self._warned)

    def _table(
        self, command: str, values: Values, options: Mapping[str, object]
    ) -> pandas.DataFrame:
        if options.get("structure") is True:
            raise TypeError(f"to get both tables, call with_structure({command!r}, ...)")
        return data_frame(self._execute(command, values, options).table, command)

    def with_parameters(self, parameters: Values = None, /, **more: float) -> "Model":
        """The same compiled model with other values: `model.with_parameters(K=0.4)`."""
        model = copy.copy(self)
        model._values = {**self._values, **({} if parameters is None else parameters), **more}
        model._execute("parameters", None, {})
        return model

    def with_structure(
        self, command: str, parameters: Values = None, **options: object
    ) -> tuple[pandas.DataFrame, pandas.DataFrame]:
        """A command's table, and the populations' distributions that `structure` would write."""
        outcome = self._execute(command, parameters, {**options, "structure": True})
        return data_frame(outcome.table, command), data_frame(outcome.structure, "structure")

    def command(
        self, name: str, parameters: Values = None, **options: object
    ) -> pandas.DataFrame | str:
        """Any command by its name, such as one that is newer than this package."""
        outcome = self._execute(name, parameters, options)
        return outcome.text or data_frame(outcome.table, name)

    def check(self, parameters: Values = None, **options: object) -> str:
        """A listing of the parameters, states and outputs, and of the commands that fit."""
        return self._execute("check", parameters, options).text

    def report(self, parameters: Values = None, **options: object) -> str:
        """The equations and the parameter table, as Markdown or with `format="latex"`."""
        return self._execute("report", parameters, options).text

    def parameters(self, parameters: Values = None, **options: object) -> pandas.DataFrame:
        """A row for each parameter: name, value, unit, low, high and description."""
        return self._table("parameters", parameters, options)

    def rates(self, parameters: Values = None, **options: object) -> pandas.DataFrame:
        """Every `let` and rate at the point `at`, with the sums over populations at 0."""
        return self._table("rates", parameters, options)

    def run(self, parameters: Values = None, **options: object) -> pandas.DataFrame:
        """The time course, with a row at intervals of `every` up to `until`."""
        return self._table("run", parameters, options)

    def simulator(self, parameters: Values = None, **options: object) -> Simulator:
        """A run to take forward step by step, with the engine and accuracy options of `run`."""
        given = given_values("run", self._options(parameters, options))
        return Simulator(SimulatorHandle(self._handle, given), self._warned)

    def life(self, parameters: Values = None, **options: object) -> pandas.DataFrame:
        """One individual from birth to death, with the environment held `at` one state."""
        return self._table("life", parameters, options)

    def demography(self, parameters: Values = None, **options: object) -> pandas.DataFrame:
        """Growth rate, R0 and generation time at low density; or else their `sensitivity`."""
        return self._table("demography", parameters, options)

    def equilibrium(self, parameters: Values = None, **options: object) -> pandas.DataFrame:
        """A row for each equilibrium, with its stability."""
        return self._table("equilibrium", parameters, options)

    def continue_(self, parameters: Values = None, **options: object) -> pandas.DataFrame:
        """The branches of equilibria along `vary={"K": (0.01, 2)}`, or curves in a plane."""
        return self._table("continue", parameters, options)

    def sweep(self, parameters: Values = None, **options: object) -> pandas.DataFrame:
        """A summary of a simulation for each value of `vary={"K": (0.01, 2, 50)}`."""
        return self._table("sweep", parameters, options)

    def evolve(self, parameters: Values = None, **options: object) -> pandas.DataFrame:
        """The singular strategies of `trait={"phi": (0.3, 1)}`."""
        return self._table("evolve", parameters, options)


def _add_options_to_help() -> None:
    for command in dict.fromkeys(option_table().cells["command"]):
        method = getattr(Model, command, None) or getattr(Model, command + "_", None)
        if method is not None:
            method.__doc__ = f"{method.__doc__}\n\n{textwrap.indent(help_text(command), ' ' * 8)}"


# Without the library the package still imports, and its first use says what is missing.
with contextlib.suppress(ImportError):
    _add_options_to_help()


def new(name: PathLike, *, kind: str | None = None, copy_of: str | None = None) -> None:
    """Writes NAME.pspm: a short model that is continuous, seasonal or an ipm, or a shipped one."""
    _outcome(None, "new", {"kind": kind, "from": copy_of}, os.fspath(name))


def listing(name: str = "") -> str:
    """The shipped models and the standard library, or the text of one of them."""
    return _outcome(None, "list", {}, name).text


def explain(code: str) -> str:
    """What the code of a message means."""
    return _outcome(None, "explain", {}, code).text
