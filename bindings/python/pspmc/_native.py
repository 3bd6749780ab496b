"""The calls into libpspmc; pspmc.h describes them."""

import contextlib
import ctypes
import functools
import math
import os
import shutil
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from ctypes import POINTER, c_char_p, c_double, c_int, c_size_t, c_void_p
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy

from ._errors import Message

_FILE = "libpspmc.so.0"
_RUNNING = -1
_RESULT, _STRUCTURE, _MESSAGES = range(3)
_SPELL_PYTHON = 1
_COLUMN = (c_void_p, c_int, c_size_t)
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "model_from_file": (c_void_p, c_char_p),
    "model_from_text": (c_void_p, c_char_p, c_char_p),
    "model_free": (None, c_void_p),
    "job_new": (c_void_p, c_void_p, c_char_p, c_char_p),
    "option": (None, c_void_p, c_char_p, c_char_p),
    "option_numbers": (None, c_void_p, c_char_p, c_char_p, POINTER(c_double), c_size_t),
    "spelling": (None, c_void_p, c_int),
    "option_table": (c_void_p, c_int),
    "wait": (c_int, c_void_p, c_double),
    "job_free": (None, c_void_p),
    "rows": (c_size_t, c_void_p, c_int),
    "columns": (c_size_t, c_void_p, c_int),
    "column_name": (c_char_p, *_COLUMN),
    "column_unit": (c_char_p, *_COLUMN),
    "numbers": (POINTER(c_double), *_COLUMN),
    "cell_text": (c_char_p, *_COLUMN, c_size_t),
    "text": (c_void_p, c_void_p),
    "text_size": (c_size_t, c_void_p),
    "simulator_new": (c_void_p, c_void_p),
    "simulator_free": (None, c_void_p),
    "simulator_set": (c_void_p, c_void_p, POINTER(c_char_p), POINTER(c_double), c_size_t),
    "simulator_reset": (c_void_p, c_void_p),
    "simulator_advance": (c_void_p, c_void_p, POINTER(c_double), c_size_t),
    "simulator_state": (c_void_p, c_void_p),
    "simulator_set_state": (c_void_p, c_void_p, c_char_p, c_size_t),
    "simulator_time": (c_double, c_void_p),
}


def _library_path() -> str:
    """The library that was installed with the command on the PATH, or else the system's."""
    if command := shutil.which("pspmc"):
        prefix = Path(command).resolve().parent.parent
        for folder in ("lib", "lib64", "lib/*-linux-*"):
            for path in prefix.glob(f"{folder}/{_FILE}"):
                return str(path)
    return _FILE


@functools.cache
def _library() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(_library_path())
    except OSError as error:
        raise ImportError(
            f"{error}\nInstall pspmc itself, and have its command on the PATH."
        ) from None
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, "pspmc_" + name)
        function.restype, function.argtypes = result, arguments
    return library


def _encoded(text: str) -> bytes:
    if "\0" in text:
        raise ValueError("text for pspmc cannot hold a null character")
    return text.encode(errors="surrogateescape")


def _decoded(text: bytes) -> str:
    return text.decode(errors="replace")


def library_version() -> str:
    """The version of the library that does the work."""
    return _decoded(_library().pspmc_version())


class Handle:
    """Owns a model of the library's."""

    def __init__(self, path: str, text: str | None = None) -> None:
        library = _library()
        if text is None:
            self.address = library.pspmc_model_from_file(os.fsencode(path))
        else:
            self.address = library.pspmc_model_from_text(_encoded(text), _encoded(path))
        if not self.address:
            raise MemoryError
        weakref.finalize(self, library.pspmc_model_free, self.address)

    # A copy of the address would outlive its model, or mean nothing in another process.
    def __reduce__(self) -> str:
        raise TypeError("a compiled model cannot be pickled; load it in each process")

    def __deepcopy__(self, memo: object) -> "Handle":
        return self


class Given(NamedTuple):
    """An option's value: `text`, or `numbers` with any name that goes with them in `text`."""

    key: str
    text: str = ""
    numbers: tuple[float, ...] = ()


@dataclass
class Table:
    cells: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)


@dataclass
class Outcome:
    status: int
    table: Table
    structure: Table
    data: bytes
    messages: list[Message]

    @property
    def text(self) -> str:
        return _decoded(self.data)


def _table(job: int, which: int) -> Table:
    library = _library()
    rows = library.pspmc_rows(job, which)
    table = Table()
    for column in range(library.pspmc_columns(job, which)):
        place = (job, which, column)
        name = _decoded(library.pspmc_column_name(*place))
        while name in table.cells:  # an output may share its name with a column of the command's
            name += ".1"
        table.units[name] = _decoded(library.pspmc_column_unit(*place))
        if rows == 0:
            table.cells[name] = numpy.empty(0)
        elif numbers := library.pspmc_numbers(*place):
            table.cells[name] = numpy.frombuffer(ctypes.string_at(numbers, 8 * rows)).copy()
        else:
            table.cells[name] = [_decoded(library.pspmc_cell_text(*place, i)) for i in range(rows)]
    return table


def _messages(job: int) -> list[Message]:
    messages = []
    columns = _table(job, _MESSAGES).cells if _library().pspmc_rows(job, _MESSAGES) else {}
    for cells in zip(*columns.values()):
        row = dict(zip(columns, cells))
        line, column = (None if math.isnan(row[x]) else int(row[x]) for x in ("line", "column"))
        words = {x: row[x] for x in ("severity", "message", "hint", "code", "text")}
        messages.append(Message(file=row["file"] or None, line=line, column=column, **words))
    return messages


@contextlib.contextmanager
def _owned(job: int | None) -> Iterator[int]:
    if not job:
        raise MemoryError
    try:
        yield job
    finally:
        _library().pspmc_job_free(job)


@functools.cache
def option_table() -> Table:
    """A row for each option of each command."""
    with _owned(_library().pspmc_option_table(_SPELL_PYTHON)) as job:
        return _table(job, _RESULT)


def _doubles(numbers: Sequence[float]) -> "ctypes.Array[c_double]":
    return (c_double * len(numbers))(*numbers)


@contextlib.contextmanager
def _job(model: Handle | None, command: str, word: str, options: Iterable[Given]) -> Iterator[int]:
    library = _library()
    address = model and model.address
    with _owned(library.pspmc_job_new(address, _encoded(command), _encoded(word))) as job:
        library.pspmc_spelling(job, _SPELL_PYTHON)
        for key, text, numbers in options:
            if numbers:
                array = _doubles(numbers)
                library.pspmc_option_numbers(job, _encoded(key), _encoded(text), array, len(array))
            else:
                library.pspmc_option(job, _encoded(key), _encoded(text))
        yield job


def _finished(job: int) -> Outcome:
    library = _library()
    # Python sees Ctrl-C between the waits, and freeing the job then stops it.
    while (status := library.pspmc_wait(job, 0.05)) == _RUNNING:
        pass
    data = ctypes.string_at(library.pspmc_text(job), library.pspmc_text_size(job))
    return Outcome(status, _table(job, _RESULT), _table(job, _STRUCTURE), data, _messages(job))


def execute(model: Handle | None, command: str, word: str, options: Iterable[Given]) -> Outcome:
    with _job(model, command, word, options) as job:
        return _finished(job)


class SimulatorHandle:
    """Owns a simulator of the library's."""

    def __init__(self, model: Handle, options: Iterable[Given]) -> None:
        library = _library()
        with _job(model, "run", "", options) as job:
            self._address = library.pspmc_simulator_new(job)
        if not self._address:
            raise MemoryError
        weakref.finalize(self, library.pspmc_simulator_free, self._address)

    def __reduce__(self) -> str:
        raise TypeError("a simulator cannot be pickled or copied; pass on its state() instead")

    def call(self, name: str, *arguments: object) -> Outcome:
        """The outcome of pspmc_simulator_NAME."""
        function = getattr(_library(), "pspmc_simulator_" + name)
        with _owned(function(self._address, *arguments)) as job:
            return _finished(job)

    def set(self, values: Mapping[str, float]) -> Outcome:
        names = (c_char_p * len(values))(*map(_encoded, values))
        return self.call("set", names, _doubles(list(values.values())), len(values))

    def advance(self, times: Sequence[float]) -> Outcome:
        return self.call("advance", _doubles(times), len(times))

    def time(self) -> float:
        return float(_library().pspmc_simulator_time(self._address))
