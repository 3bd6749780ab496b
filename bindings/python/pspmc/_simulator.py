"""A run that the caller takes forward."""

from collections.abc import Collection, Mapping

import numpy
import pandas
from numpy.typing import ArrayLike

from ._native import SimulatorHandle
from ._options import number
from ._outcome import data_frame, reported


class Simulator:
    """A run that is planned and compiled once; `Model.simulator` makes one.

    It serves one thread at a time. A call that refuses its input changes nothing. If the run
    itself fails, or Ctrl-C stops it, it goes on only after `reset` or `set_state`.

    With the option `structure=True`, `structure` holds the distributions of the last `advance`.
    """

    def __init__(self, handle: SimulatorHandle, known: Collection[str]) -> None:
        self._handle = handle
        self._known = known
        self.structure: pandas.DataFrame | None = None
        self.set()  # the first call compiles it, and reports any wrong option

    @property
    def time(self) -> float:
        """The time that the run has reached."""
        return self._handle.time()

    def set(self, parameters: Mapping[str, float] | None = None, /, **more: float) -> None:
        """Gives parameters other values, from the present time on and after `reset`."""
        given = {**({} if parameters is None else parameters), **more}
        values = {name: number(value, name) for name, value in given.items()}
        reported(self._handle.set(values), self._known)

    def reset(self) -> None:
        """Goes back to time 0 and the model's start, with the same random numbers."""
        reported(self._handle.call("reset"), self._known)

    def advance(self, times: ArrayLike) -> pandas.DataFrame:
        """Runs on to one time or through rising times, and gives a row for each."""
        listed = numpy.asarray(times, dtype=float).ravel().tolist()
        outcome = reported(self._handle.advance(listed), self._known)
        if outcome.structure.cells:
            self.structure = data_frame(outcome.structure, "structure")
        return data_frame(outcome.table, "run")

    def state(self) -> bytes:
        """The contents of a state file, as `save` writes it and `resume` reads it."""
        return reported(self._handle.call("state"), self._known).data

    def set_state(self, state: bytes) -> None:
        """Goes on from a state, with its parameters except those given to this simulator."""
        data = memoryview(state).tobytes()
        reported(self._handle.call("set_state", data, len(data)), self._known)
