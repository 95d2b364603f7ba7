"""Which period a daily value covers. The order of evidence is that for files:

1. what the caller says with `daily=`,
2. what the data say: `attrs["daily"]`, what `read` found, `cell_methods`, or a coordinate of leads,
3. the default. A midnight that labels a day starts it, except in a forecast that begins after its time of issue. Any other
   stamp ends its day.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from ._native import EnspostError
from ._warnings import warn_of

Daily: TypeAlias = Literal["start", "end", "reading"]

DAY = 86_400
# The shortest day on a clock with daylight saving.
NEARLY_A_DAY = DAY - 3600


def checked(daily: Daily | None) -> Daily | None:
    if daily not in (None, "start", "end", "reading"):
        raise EnspostError(f'daily is {daily!r}: give "start", "end" or "reading"')
    return daily


def stated_by(data: Any) -> Daily | None:
    """What a pandas or xarray object says of its own stamps."""
    if data.attrs.get("daily"):
        return checked(data.attrs["daily"])
    # pandas keeps `attrs` when the index is replaced by plain dates, of which `read` has said nothing.
    if data.attrs.get("stamps") and getattr(getattr(data, "index", None), "tz", None) is not None:
        return checked(data.attrs["stamps"])
    method = re.search(r"\btime: *(\w+)", str(data.attrs.get("cell_methods", "")))
    if method and method[1] not in ("mean", "point"):
        raise EnspostError(
            f"cell_methods says that each value is the {method[1]} of its period: give means or readings"
        )
    if method and method[1] == "point":
        return "reading"
    has_leads = any(coordinate.dtype.kind == "m" for coordinate in getattr(data, "coords", {}).values())
    return "end" if has_leads or data.attrs.get("GRIB_stepType") == "avg" else None


def _labels_days(midnights: pd.DatetimeIndex) -> bool:
    """`resample` gives its index a frequency. Stamps that are read from a FEWS export have a fixed offset, and none."""
    return midnights.tz is None or midnights.freq is not None or midnights.tz.utcoffset(None) is None


@dataclass(frozen=True)
class Timeline:
    """What the index of a table means. A mean has the time of its end."""

    times: list[int]
    step: int
    is_daily_mean: bool

    @classmethod
    def of(cls, frame: pd.DataFrame, daily: Daily | None = None, issued: int | None = None) -> Timeline:
        index = pd.DatetimeIndex(frame.index)
        times = index.to_numpy(dtype="datetime64[s]").astype(np.int64)
        clocks = index.tz_localize(None).to_numpy(dtype="datetime64[s]").astype(np.int64)
        step = int(np.diff(np.sort(times)).min()) if len(times) > 1 else DAY
        said, are_midnights = checked(daily) or frame.attrs.get("daily"), not (clocks % DAY).any()
        is_one_reading = len(times) == 1 and said is None and not (are_midnights and index.tz is None)
        if step < NEARLY_A_DAY or said == "reading" or is_one_reading:
            return cls(times.tolist(), step, False)
        if said is None and are_midnights and (issued is None or times.min() <= issued):
            said = "start" if _labels_days(index) else "end"
            if index.tz is not None:
                other = "end" if said == "start" else "start"
                warn_of([f'each midnight is taken as the {said} of its day\'s mean: if not, give daily="{other}"'])
        # Days are those of standard time, as gauging agencies keep them.
        if index.tz is not None and len(set(clocks % DAY)) == 1:
            first = index[0]
            times = clocks - int(
                ((first.utcoffset() or pd.Timedelta(0)) - (first.dst() or pd.Timedelta(0))).total_seconds()
            )
        return cls((times + DAY * (said == "start")).tolist(), DAY, True)
