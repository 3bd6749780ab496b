"""Results as Matplotlib figures."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GROUPS = ("replicate", "branch")
_NOT_DRAWN = (*_GROUPS, "stable", "borders_stable", "eigenvalue_re", "eigenvalue_im", "frequency")


def plot(
    result: pandas.DataFrame, x: str | None = None, y: str | Sequence[str] | None = None
) -> "Figure":
    """Draws a panel for each column in `y` against `x`: by default, the others against the first.

    Time courses and branches are lines, dashed where unstable. Other tables are points. For the
    picture that the command itself makes, give it `plot="FILE.png"`.
    """
    from matplotlib import pyplot  # slow to load, and not needed for anything else

    numbers = result.select_dtypes("number").dropna(axis="columns", how="all")
    drawn = [name for name in numbers if name not in _NOT_DRAWN]
    x = x or next(iter(drawn), None)
    names = [y] if isinstance(y, str) else list(y or (name for name in drawn if name != x))
    if x is None or not names:
        raise ValueError("a plot needs two columns of numbers")

    def label(name: str) -> str:
        unit = result.attrs.get("units", {}).get(name)
        return (f"{name} ({unit})" if unit else name).replace("$", r"\$")

    joined = result.attrs.get("command") in ("run", "life", "continue")
    group = next((name for name in _GROUPS if name in result), None)
    parts = [part for _, part in result.groupby(group)] if group else [result]
    size = (7, 1 + 1.6 * len(names))
    figure, axes = pyplot.subplots(
        len(names), sharex=True, squeeze=False, figsize=size, layout="tight"
    )
    for panel, name in zip(axes[:, 0], names):
        for number, part in enumerate(parts):
            colour, values = f"C{number % 10}", part[name]
            stable = part.get("borders_stable", part.get("stable"))
            if group == "branch" and stable is not None:
                panel.plot(part[x], values, "--", color=colour, linewidth=0.8)
                values = values.where(stable != 0)
            panel.plot(part[x], values, "-" if joined else ".", color=colour)
        panel.set_ylabel(label(name))
    axes[-1, 0].set_xlabel(label(x))
    return figure
