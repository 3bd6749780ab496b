"""From a job's outcome to warnings, exceptions and data frames."""

import sys
import warnings
from collections.abc import Collection

import pandas

from ._errors import ERROR_BY_STATUS, ModelWarning
from ._native import Outcome, Table


def reported(outcome: Outcome, known: Collection[str] = ()) -> Outcome:
    """Passes on what a job has said, but for the warnings that are `known`."""
    for message in outcome.messages:
        if message.severity == "note":
            sys.stderr.write(message.text)
        elif message.severity == "warning" and message.text not in known:
            warnings.warn(message.text.rstrip(), ModelWarning, stacklevel=_depth_of_user())
    if outcome.status != 0:
        errors = [each for each in outcome.messages if each.severity == "error"]
        text = "".join(each.text for each in errors).rstrip()
        raise ERROR_BY_STATUS[outcome.status](text or "out of memory or of threads", errors)
    return outcome


def _depth_of_user() -> int:
    depth, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        depth, frame = depth + 1, frame.f_back
    return depth


def data_frame(table: Table, command: str) -> pandas.DataFrame:
    frame = pandas.DataFrame(table.cells)
    frame.attrs.update(command=command, units=table.units)
    return frame
