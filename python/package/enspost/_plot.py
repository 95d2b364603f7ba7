"""A forecast before and after its correction."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from ._flows import SeriesLike, as_frame, units_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DAYS_BEFORE = 10


def plot(raw: SeriesLike, corrected: SeriesLike, observed: SeriesLike | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the median and the 90 % range of both ensembles, and the observations around them."""
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("plot needs matplotlib: pip install matplotlib") from None
    if ax is None:
        ax = pyplot.subplots(figsize=(9, 4), layout="constrained")[1]
    for name, members, colour in [("Raw", raw, "#d9730d"), ("Corrected", corrected, "#1f6fc5")]:
        frame = as_frame(members, name.lower())
        low, median, high = (frame.quantile(share, axis="columns") for share in (0.05, 0.5, 0.95))
        ax.fill_between(frame.index, low, high, color=colour, alpha=0.22, linewidth=0)
        ax.plot(median, color=colour, label=f"{name}: median and 90 % range")
    if observed is not None:
        flows = as_frame(observed, "observed").sort_index()
        first, last = pd.to_datetime(frame.index, utc=True)[[0, -1]]
        times = pd.to_datetime(flows.index, utc=True)
        near = flows[(times >= first - pd.Timedelta(days=_DAYS_BEFORE)) & (times <= last)]
        ax.plot(near, ".", color="black", label="Observed")
    units = units_of(raw)
    ax.set_ylabel(f"Flow ({units})" if units else "Flow")
    ax.tick_params(axis="x", labelrotation=30)
    ax.legend()
    return ax
