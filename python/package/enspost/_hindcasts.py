"""Past forecasts in their several shapes, as the members that the native module takes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from ._arrays import Forecasts
from ._flows import Flows, Gauge, SeriesLike, as_frame, seconds
from ._native import EnspostError
from ._stamps import stated_by

if TYPE_CHECKING:
    import xarray as xr

Hindcasts: TypeAlias = "pd.DataFrame | xr.DataArray | Mapping[Any, SeriesLike]"

COLUMNS = ["issued", "member", "time", "value"]


def as_flows(hindcasts: Hindcasts, gauge: Gauge) -> list[Flows]:
    """Every member of every forecast."""
    forecasts: Iterator[tuple[int, pd.DataFrame]]
    if isinstance(hindcasts, Mapping):
        forecasts = ((seconds(issued), as_frame(members, "a hindcast")) for issued, members in hindcasts.items())
    elif isinstance(hindcasts, pd.DataFrame):
        forecasts = _of_table(hindcasts)
    elif hasattr(hindcasts, "dims"):
        return Forecasts.of(hindcasts, gauge).flows()
    else:
        raise TypeError(f"hindcasts is a {type(hindcasts).__name__}: give a path, a DataFrame, a DataArray or a dict")
    return [
        member for issued, members in forecasts for member in gauge.flows(members, is_observed=False, issued=issued)
    ]


def _of_table(table: pd.DataFrame) -> Iterator[tuple[int, pd.DataFrame]]:
    if not set(COLUMNS) <= set(table.columns):
        raise EnspostError(f"a table of hindcasts needs the columns {', '.join(COLUMNS)}")
    if table.duplicated(COLUMNS[:3]).any():
        raise EnspostError("the hindcasts have two values for one member and time: keep one location and parameter")
    for issued, rows in table.assign(time=pd.to_datetime(table["time"])).groupby("issued"):
        members = rows.pivot(index="time", columns="member", values="value")
        members.attrs = {"daily": stated_by(table)}
        yield seconds(issued), members
