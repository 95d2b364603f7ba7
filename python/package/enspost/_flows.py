"""From pandas and xarray to the plain series that the native module takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

import numpy as np
import pandas as pd

from ._native import EnspostError, are_same_units
from ._stamps import Daily, Timeline, stated_by

if TYPE_CHECKING:
    import xarray as xr

SeriesLike: TypeAlias = "pd.Series[Any] | pd.DataFrame | xr.DataArray"

Upstream: TypeAlias = "Mapping[str, SeriesLike] | pd.DataFrame"


class Flows(TypedDict):
    """Times are seconds since 1970, and a mean has that of its end."""

    location: str
    parameter: str
    units: str
    is_daily_mean: bool
    member: str | None
    issued: int | None
    times: list[int]
    values: list[float]


def seconds(time: Any) -> int:
    """A time without a zone is taken as UTC."""
    return int(pd.Timestamp(time).timestamp())


def as_frame(data: SeriesLike, name: str) -> pd.DataFrame:
    """A table with times down its side."""
    table: Any = data
    if not isinstance(data, (pd.Series, pd.DataFrame)):
        if not hasattr(data, "dims"):
            raise TypeError(f"{name} is a {type(data).__name__}: give a pandas or xarray object with times")
        times = [dimension for dimension in data.dims if data[dimension].dtype.kind == "M"]
        if len(times) != 1 or data.ndim > 2:
            raise EnspostError(f"{name} has the dimensions {data.dims}: keep one of times, and at most one of members")
        table = data.transpose(times[0], ...).to_pandas()
    frame = pd.DataFrame(table)
    if not isinstance(frame.index, pd.DatetimeIndex) or frame.index.hasnans:
        raise EnspostError(f"{name} must have a time on every row of its index: use pandas.to_datetime")
    if frame.index.has_duplicates:
        raise EnspostError(f"{name} has two rows for {frame.index[frame.index.duplicated()][0]}: keep one")
    if frame.empty:
        raise EnspostError(f"{name} is empty")
    frame = frame.copy(deep=False)
    frame.attrs = {"daily": stated_by(data)}
    return frame


@dataclass(frozen=True)
class Gauge:
    """The location and the units that all the series of one call share."""

    location: str
    units: str
    daily: Daily | None = None

    def flows(self, frame: pd.DataFrame, *, is_observed: bool, issued: int | None = None) -> list[Flows]:
        """One series for each column. Those of a forecast are labelled by their columns."""
        timeline = Timeline.of(frame, self.daily, issued)
        try:
            values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise EnspostError(f"the flows must be numbers ({error})") from None
        if np.isinf(values).any():
            raise EnspostError("a flow is infinite: make it NaN")
        return [
            Flows(
                location=self.location,
                parameter=("" if is_observed else "S") + ("QME" if timeline.is_daily_mean else "QIN"),
                units=self.units,
                is_daily_mean=timeline.is_daily_mean,
                member=None if issued is None else str(label),
                issued=issued,
                times=timeline.times,
                values=column.tolist(),
            )
            for label, column in zip(frame.columns, values.T, strict=True)
        ]

    def forecast(self, frame: pd.DataFrame, past: list[Flows], issued: object) -> list[Flows]:
        """The members of one forecast, which was `issued` then, or else where it starts."""
        if frame.columns.astype(str).has_duplicates:
            raise EnspostError("two members have one label: give each its own")
        t0 = _time_of_issue(Timeline.of(frame, self.daily), past) if issued is None else seconds(issued)
        return self.flows(frame, is_observed=False, issued=t0)

    def history(self, observed: SeriesLike | None, simulated: SeriesLike | None) -> list[Flows]:
        """Those of the two series that are given."""
        given = {"observed": observed, "simulated": simulated}
        frames = {name: as_frame(series, name) for name, series in given.items() if series is not None}
        for name, frame in frames.items():
            if frame.shape[1] > 1:
                raise EnspostError(f"{name} has {frame.shape[1]} columns: give one series")
        series = [self.flows(frame, is_observed=name == "observed")[0] for name, frame in frames.items()]
        daily = [frame for frame, one in zip(frames.values(), series, strict=True) if one["is_daily_mean"]]
        if self.daily is None and len(set(map(_has_dates, daily))) > 1:
            raise EnspostError(
                "one daily series has plain dates, which name their days, and the other has times, which end them: "
                "give both the same kind of index"
            )
        return series

    def upstream(self, gauges: Upstream | None) -> list[Flows]:
        """The observations of the gauges above, each in its own units or else in these."""
        above = {} if gauges is None else {str(name): series for name, series in gauges.items()}
        return [
            Gauge(name, units_of(series) or self.units, self.daily).history(series, None)[0]
            for name, series in above.items()
        ]


def _has_dates(frame: pd.DataFrame) -> bool:
    index = pd.DatetimeIndex(frame.index)
    return index.tz is None and index.is_normalized


def _time_of_issue(timeline: Timeline, past: list[Flows]) -> int:
    """Daily means start a day before their first stamp. Other values start at it, or where the observations end."""
    before = min(timeline.times) - timeline.step
    ends_before = any(max(series["times"]) == before for series in past)
    return before if timeline.is_daily_mean or ends_before else min(timeline.times)


def units_of(data: SeriesLike | None) -> str | None:
    """Those in its attributes."""
    units = getattr(data, "attrs", {}).get("units")
    return str(units) if units else None


def common_units(given: str | None, *all_data: SeriesLike | None) -> str | None:
    """`given`, or else those that the data name. Raises if they name several."""
    named = [units for units in map(units_of, all_data) if units]
    others = [units for units in named if not are_same_units(units, named[0])]
    if others:
        raise EnspostError(f"the series are in {named[0]} and {others[0]}: convert them to one unit")
    return given or next(iter(named), None)
