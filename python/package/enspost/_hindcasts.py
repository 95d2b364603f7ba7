"""Past forecasts in their several shapes, as one table of times by member for each time of issue."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from ._flows import SeriesLike, as_frame, seconds
from ._native import EnspostError

if TYPE_CHECKING:
    import xarray as xr

Hindcasts: TypeAlias = "pd.DataFrame | xr.DataArray | Mapping[Any, SeriesLike]"

COLUMNS = ["issued", "member", "time", "value"]


def by_issue(hindcasts: Hindcasts) -> Iterator[tuple[int, pd.DataFrame]]:
    if isinstance(hindcasts, Mapping):
        return ((seconds(issued), as_frame(members, "a hindcast")) for issued, members in hindcasts.items())
    if isinstance(hindcasts, pd.DataFrame):
        return _of_table(hindcasts)
    if hasattr(hindcasts, "dims"):
        return _of_array(hindcasts)
    raise TypeError(f"hindcasts is a {type(hindcasts).__name__}: give a path, a DataFrame, a DataArray or a dict")


def _of_table(table: pd.DataFrame) -> Iterator[tuple[int, pd.DataFrame]]:
    if not set(COLUMNS) <= set(table.columns):
        raise EnspostError(f"a table of hindcasts needs the columns {', '.join(COLUMNS)}")
    if table.duplicated(COLUMNS[:3]).any():
        raise EnspostError("the hindcasts have two values for one member and time: keep one location and parameter")
    for issued, rows in table.assign(time=pd.to_datetime(table["time"])).groupby("issued"):
        yield seconds(issued), rows.pivot(index="time", columns="member", values="value")


def _of_array(array: xr.DataArray) -> Iterator[tuple[int, pd.DataFrame]]:
    issues, leads = ([name for name in array.dims if array[name].dtype.kind == kind] for kind in "Mm")
    if len(issues) != 1 or len(leads) != 1 or array.ndim > 3:
        raise EnspostError(
            f"the hindcasts have the dimensions {array.dims}: they need one of times of issue, "
            "one of leads as timedeltas, and at most one of members"
        )
    for forecast in array.transpose(issues[0], leads[0], ...):
        issued = pd.Timestamp(forecast[issues[0]].to_numpy()[()], tz="UTC")
        members = pd.DataFrame(forecast.to_pandas())
        yield seconds(issued), members.set_axis(issued + pd.TimedeltaIndex(members.index))
