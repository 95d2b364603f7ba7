"""Reading the files that the command line reads."""

from __future__ import annotations

import os
from pathlib import Path

import pandas as pd

from . import _native
from ._native import EnspostError
from ._stamps import DAY, Daily, checked
from ._warnings import warn_of


def read(
    path: str | os.PathLike[str],
    *,
    location: str | None = None,
    parameter: str | None = None,
    time_zone: str | None = None,
    daily: Daily | None = None,
) -> pd.DataFrame:
    """Read one series or one forecast from a file of any format that `enspost inspect` knows.

    The table has a column for each member, or one named after the parameter. Its index is in UTC, and a mean has
    the time of its end. `attrs` has the units, what daily stamps are, and for a forecast the time of issue.
    """
    everything, notes = _native.read(Path(path), time_zone, checked(daily))
    warn_of(notes)
    found = [one for one in everything if location in (None, one["location"]) and parameter in (None, one["parameter"])]
    kinds = {(one["location"], one["parameter"], one["issued"]) for one in found}
    if len(kinds) != 1 or len({one["member"] for one in found}) < len(found):
        held = sorted({f"{one['location']} {one['parameter']}" for one in everything})
        raise EnspostError(f"{path} holds {', '.join(held[:20])}: name a location and a parameter that fit only one")
    columns = {one["member"] or one["parameter"]: pd.Series(one["values"], one["times"]) for one in found}
    table = pd.DataFrame(columns)
    table.index = pd.to_datetime(table.index, unit="s", utc=True)
    first = found[0]
    if first["is_daily_mean"] or (len(first["times"]) > 1 and first["times"][1] - first["times"][0] == DAY):
        table.attrs["stamps"] = "end" if first["is_daily_mean"] else "reading"
    table.attrs["units"] = first["units"]
    if first["issued"] is not None:
        table.attrs["issued"] = pd.Timestamp(first["issued"], unit="s", tz="UTC").isoformat()
    return table
