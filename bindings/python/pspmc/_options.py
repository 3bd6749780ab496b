"""From keyword arguments to the flags of the command line."""

import numbers
import os
from collections.abc import Iterator, Mapping


def _number(value: object, name: str) -> str:
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value)).removesuffix(".0")
    raise TypeError(f"{name} needs a number, but is given {value!r}")


def _setting(name: str, value: object) -> str:
    if not isinstance(value, (tuple, list)):
        return f"{name}={value if isinstance(value, str) else _number(value, name)}"
    if len(value) not in (2, 3):
        raise TypeError(f"a range for {name} is (from, to) or (from, to, count)")
    low, high, *count = (_number(each, name) for each in value)
    return ":".join([f"{name}={low}..{high}", *count])


def flags(options: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    """Each flag without its dashes, and its value; that of a switch is empty."""
    for keyword, value in options.items():
        flag = keyword.replace("_", "-")
        if value is None or value is False:
            continue
        if value is True:
            yield flag, ""
        elif isinstance(value, (str, os.PathLike)):
            yield flag, os.fspath(value)
        elif isinstance(value, Mapping):
            yield from ((flag, _setting(name, each)) for name, each in value.items())
        else:
            yield flag, _number(value, keyword)
