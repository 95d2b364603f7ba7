"""Data of many stations: telling them apart, and working on all cores."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, TypeVar

import pandas as pd

from ._native import EnspostError
from ._warnings import warn_of

T = TypeVar("T")

_NAMES = (
    "station",
    "stations",
    "station_id",
    "location",
    "location_id",
    "site",
    "gauge",
    "gauge_id",
    "feature_id",
    "rivid",
    "basin",
    "id",
)
_BAR = 30


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def station_dimension(data: Any) -> Hashable | None:
    if not hasattr(data, "dims"):
        return None
    marked = [one.dims[0] for one in data.coords.values() if one.attrs.get("cf_role") == "timeseries_id" and one.dims]
    return next(iter(marked + [name for name in data.dims if name in _NAMES]), None)


def by_station(data: Any, *, has_columns: bool = True) -> dict[str, Any] | None:
    """Each station's part of an array with such a dimension, or of a table; `None` if the data are of one."""
    dimension = station_dimension(data)
    if dimension is not None:
        marked = [one for one in data.coords.values() if one.attrs.get("cf_role") == "timeseries_id"]
        labels = next(iter(marked), data[dimension]).to_numpy()
        parts = [(label, data.isel({dimension: place})) for place, label in enumerate(labels)]
    elif isinstance(data, pd.DataFrame) and has_columns and data.shape[1] > 1:
        parts = list(data.items())
    elif (
        isinstance(data, pd.DataFrame)
        and not has_columns
        and (named := [name for name in _NAMES if name in data.columns])
    ):
        parts = list(data.groupby(named[0]))
    else:
        return None
    stations = {label.decode() if isinstance(label, bytes) else str(label): part for label, part in parts}
    if len(stations) < len(parts):
        raise EnspostError("two stations have one id: give each its own")
    for part in stations.values():
        part.attrs = {**data.attrs, **part.attrs}
    return stations


def parts_of(data: Any, name: str, stations: list[str], *, has_columns: bool = True) -> Mapping[str, Any]:
    """The same for data that go with `stations`. One station's series must never serve another."""
    parts = {} if data is None else by_station(data, has_columns=has_columns)
    if parts is not None:
        return parts
    if isinstance(data, pd.DataFrame) and has_columns and str(data.columns[0]) in stations:
        return {str(data.columns[0]): data}
    if len(stations) == 1:
        return {stations[0]: data}
    raise EnspostError(
        f"{name} is of one station, and there are {len(stations)}: give it a station dimension, or a column for each"
    )


def for_each(
    stations: list[str], work: Callable[[str], T], verb: str, progress: bool | None
) -> tuple[dict[str, T], dict[str, str]]:
    """The result of each station, and why the others failed. It raises only if all do."""
    is_shown = (sys.stderr.isatty() or "ipykernel" in sys.modules) if progress is None else progress
    results: dict[str, T] = {}
    failures: dict[str, str] = {}
    pool = ThreadPoolExecutor(cores())
    try:
        futures = {pool.submit(work, station): station for station in stations}
        for done, future in enumerate(as_completed(futures), 1):
            try:
                results[futures[future]] = future.result()
            except EnspostError as error:
                failures[futures[future]] = str(error).removeprefix(f"{futures[future]}: ")
            if is_shown:
                bar = "#" * (_BAR * done // len(stations))
                end = "\n" if done == len(stations) else ""
                print(f"\r{verb} [{bar:{_BAR}}] {done}/{len(stations)} stations", end=end, file=sys.stderr, flush=True)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    faults = [f"{station} failed: {failures[station]}" for station in stations if station in failures]
    if not results:
        raise EnspostError(next(iter(faults), "there are no stations"))
    warn_of(faults)
    return {station: results[station] for station in stations if station in results}, failures
