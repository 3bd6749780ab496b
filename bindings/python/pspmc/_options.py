"""The library's table of options, and the conversion of keyword arguments by that table."""

import functools
import numbers
import os
from collections.abc import Iterator, Mapping
from typing import Any

import pandas

from ._errors import UsageError
from ._native import Given, option_table

_LARGEST_EXACT_INTEGER = 2**53


@functools.cache
def _rows(command: str) -> dict[str, dict[str, Any]]:
    """The command's rows of the table, by key."""
    columns = option_table().cells
    rows = (dict(zip(columns, cells)) for cells in zip(*columns.values()))
    return {row["key"]: row for row in rows if row["command"] == command}


def options(command: str) -> pandas.DataFrame:
    """A row for each option of a command: its keyword, type, placeholder, help and bounds."""
    rows = _rows(command.removesuffix("_"))
    if not rows:
        known = ", ".join(dict.fromkeys(option_table().cells["command"]))
        raise UsageError(f"the commands with options are {known}; {command!r} is not one of them")
    frame = pandas.DataFrame(list(rows.values()))
    frame.insert(0, "keyword", frame.pop("keyword"))
    frame = frame.astype({"excludes_low": bool, "repeats": bool})
    return frame.drop(columns=["command", "key"])


def help_text(command: str) -> str:
    """A line for each option of a command."""
    return "\n".join(
        f"{row['keyword']}={row['placeholder'] or True}: {row['help']}"
        for key, row in _rows(command).items()
        if key != "set"
    )


def number(value: object, name: str) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} needs a number, but is given {value!r}")
    return float(value)


def _named(key: str, name: str, value: object) -> Given:
    if isinstance(value, str):
        return Given(key, f"{name}={value}")
    if not isinstance(value, (tuple, list)):
        return Given(key, str(name), (number(value, name),))
    if len(value) not in (2, 3):
        raise TypeError(f"a range for {name} is (from, to) or (from, to, count)")
    return Given(key, str(name), tuple(number(each, name) for each in value))


def _values(key: str, value: object, row: Mapping[str, Any]) -> Iterator[Given]:
    if value is None or value is False:
        return
    if value is True:
        yield Given(key)
    elif isinstance(value, (str, os.PathLike)):
        yield Given(key, os.fspath(value))
    elif isinstance(value, Mapping):
        yield from (_named(key, name, each) for name, each in value.items())
    elif isinstance(value, (tuple, list)) and row.get("repeats"):
        for each in value:
            yield from _values(key, each, row)
    elif isinstance(value, numbers.Integral) and abs(int(value)) > _LARGEST_EXACT_INTEGER:
        yield Given(key, str(int(value)))  # a double would round a long seed
    else:
        yield Given(key, "", (number(value, key.replace("-", "_")),))


def given_values(command: str, keywords: Mapping[str, object]) -> Iterator[Given]:
    """The values to give to the library, which reports unknown options and wrong values."""
    for keyword, value in keywords.items():
        key = keyword.replace("_", "-")
        yield from _values(key, value, _rows(command).get(key, {}))
