"""A location's parameters, and correcting a forecast with them."""

from __future__ import annotations

import html
import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast, overload

import numpy as np
import pandas as pd

from . import _native
from ._arrays import Forecasts, lead_dimension, time_of_issue, unpacked
from ._flows import Flows, Gauge, SeriesLike, Upstream, as_frame, common_units
from ._native import EnspostError
from ._stamps import Daily
from ._stations import cores, station_dimension
from ._warnings import warn_of

if TYPE_CHECKING:
    import xarray as xr

# Each core reads the parameters and the past again, which is worth it only for so many forecasts.
_FEWEST_TO_SHARE = 500
_TOLD = 5


class Fitted:
    """A location's parameters, from `fit` or `load`."""

    def __init__(self, archive: bytes) -> None:
        self._archive = archive
        self._description: dict[str, Any] = json.loads(_native.describe(archive))
        self.location: str = self._description["location"]
        self.units: str = self._description["units"]
        self.models: list[str] = self._description["models"]
        self.upstream: list[str] = self._description["upstream"]

    @property
    def file_name(self) -> str:
        """The name under which the adapter looks for it."""
        return str(self._description["file_name"])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the archive that the adapter reads, as `<location>.<parameter>.enspost.parameters.tgz`."""
        Path(path).write_bytes(self._archive)

    @overload
    def apply(
        self,
        members: pd.DataFrame | pd.Series[Any],
        observed: SeriesLike | None = ...,
        *,
        simulated: SeriesLike | None = ...,
        upstream: Upstream | None = ...,
        issued: object = ...,
        model: str = ...,
        seed: int | None = ...,
        units: str | None = ...,
        output_members: int | None = ...,
        daily: Daily | None = ...,
    ) -> pd.DataFrame: ...

    @overload
    def apply(
        self,
        members: xr.DataArray,
        observed: SeriesLike | None = ...,
        *,
        simulated: SeriesLike | None = ...,
        upstream: Upstream | None = ...,
        issued: object = ...,
        model: str = ...,
        seed: int | None = ...,
        units: str | None = ...,
        output_members: int | None = ...,
        daily: Daily | None = ...,
    ) -> xr.DataArray: ...

    def apply(
        self,
        members: SeriesLike,
        observed: SeriesLike | None = None,
        *,
        simulated: SeriesLike | None = None,
        upstream: Upstream | None = None,
        issued: object = None,
        model: str = "BEST",
        seed: int | None = None,
        units: str | None = None,
        output_members: int | None = None,
        daily: Daily | None = None,
    ) -> pd.DataFrame | xr.DataArray:
        """Correct a forecast of times by member, or an array along any of time of issue, lead and member.

        With the same seed, the numbers are the adapter's.
        `observed` should have at least the last five days. ERM does better with months of it, and of `simulated`.
        `upstream` has the same for the gauges above, by their ids.
        Nothing after the time of issue is used. That is `issued`, or else where the forecast starts.
        The flows are in `units`, or those of their attributes, or those of the parameters.
        `output_members` makes an ensemble of a single trace.
        `daily` is as in `fit`. Of many forecasts, one that fails is a warning, and NaN.
        The result has the type and the labels of `members`, and `attrs["explanation"]` says how it was changed.
        """
        if output_members is not None and not 1 <= output_members <= 2000:
            raise EnspostError(f"output_members is {output_members}: give 1 to 2000")
        if station_dimension(members) is not None:
            raise EnspostError(
                f"these parameters are of {self.location} alone: select that station, or fit all at once"
            )
        gauge = Gauge(self.location, common_units(units, members, observed, simulated) or self.units, daily)
        past, above = gauge.history(observed, simulated), gauge.upstream(upstream)
        if lead_dimension(members) is not None:
            forecasts = Forecasts.of(cast("xr.DataArray", members), gauge, issued)
            return self._apply_all(forecasts, past + above, (model, seed, output_members))
        frame = as_frame(members, "members")
        raw = gauge.forecast(frame, past, time_of_issue(members) if issued is None else issued)
        series = raw + past + above
        corrected, warnings, remarks = _native.apply(self._archive, series, model, seed, output_members)
        warn_of(warnings)

        columns = [pd.Series(member["values"], member["times"]).reindex(raw[0]["times"]) for member in corrected]
        labels = frame.columns if len(columns) == frame.shape[1] else pd.RangeIndex(1, len(columns) + 1, name="member")
        result = pd.DataFrame(np.column_stack(columns), index=frame.index, columns=labels)
        attributes = {**members.attrs, "explanation": "\n".join(remarks)}
        if isinstance(members, (pd.Series, pd.DataFrame)):
            result.attrs = attributes
            return result
        return unpacked(_like(members, result).assign_attrs(attributes))

    def _apply_all(
        self, forecasts: Forecasts, past: list[Flows], how: tuple[str, int | None, int | None]
    ) -> xr.DataArray:
        size = max(_FEWEST_TO_SHARE, -(-len(forecasts.issued) // cores()))
        blocks = [forecasts.block(slice(first, first + size)) for first in range(0, len(forecasts.issued), size)]
        if len(blocks) == 1:
            results = [_native.apply_all(self._archive, blocks[0], past, *how)]
        else:
            with ThreadPoolExecutor(len(blocks)) as pool:
                results = list(pool.map(lambda block: _native.apply_all(self._archive, block, past, *how), blocks))
        values = np.concatenate([np.frombuffer(result[0]) for result in results])
        warnings, faults = (
            [line for result in results for line in result[1]],
            [line for result in results for line in result[2]],
        )
        if faults and np.isnan(values).all():
            raise EnspostError(faults[0])
        for lines, kind in ((faults, "forecasts that failed, and are NaN"), (warnings, "warnings")):
            more = [f"there are {len(lines) - _TOLD} more {kind}"] * (len(lines) > _TOLD)
            warn_of([f"{self.location}, {line}" for line in lines[:_TOLD] + more])
        return forecasts.with_values(values)

    def _summary(self) -> dict[str, str]:
        described = self._description
        first, last = (time[:10] for time in described["period"])
        return {
            "Location": self.location,
            "Fitted to": f"{described['flows']} flows in {self.units}, {first} to {last}",
            "Seasons": ", ".join(described["seasons"]) or "none",
            "Models": ", ".join(self.models),
            "Choice": described["remarks"][-1],
        }

    def __repr__(self) -> str:
        return "\n".join(f"{name + ':':11}{text}" for name, text in self._summary().items())

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{name}</th><td>{html.escape(text)}</td></tr>" for name, text in self._summary().items())
        return f"<table>{''.join(rows)}</table>"


def _like(members: xr.DataArray, result: pd.DataFrame) -> xr.DataArray:
    time = next(name for name in members.dims if members[name].dtype.kind == "M")
    by_time = members.transpose(time, ...)
    if result.size == members.size:
        return by_time.copy(data=result.to_numpy().reshape(by_time.shape)).transpose(*members.dims)
    trace = by_time.squeeze([name for name in members.dims if name != time], drop=True)
    return trace.expand_dims(member=result.columns.to_numpy(), axis=1).copy(data=result.to_numpy())
