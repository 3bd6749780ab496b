"""Structured population models, compiled once and run as often as you like.

>>> import pspmc
>>> daphnia = pspmc.Model("daphnia")
>>> course = daphnia.run({"K": 0.4}, until=100, every=1)
>>> list(course.columns)
['time', 'R', 'juveniles', 'adults', 'birth_rate']

`Model` has a method for each command that takes a model; `new`, `listing` and `explain` are the
others. `options` lists a command's keywords, and `plot` draws a result with Matplotlib.
"""

from ._errors import (
    ComparisonError,
    Error,
    Message,
    ModelError,
    ModelWarning,
    NumericsError,
    UsageError,
)
from ._model import Model, explain, listing, new
from ._native import library_version
from ._options import options
from ._plot import plot
from ._simulator import Simulator

__all__ = [
    "ComparisonError",
    "Error",
    "Message",
    "Model",
    "ModelError",
    "ModelWarning",
    "NumericsError",
    "Simulator",
    "UsageError",
    "explain",
    "library_version",
    "listing",
    "new",
    "options",
    "plot",
]
