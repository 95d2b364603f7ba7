"""Arrays of forecasts along any of time of issue, lead and member."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
import numpy.typing as npt

from ._flows import Flows, Gauge, seconds
from ._native import EnspostError
from ._stamps import DAY, NEARLY_A_DAY, checked, stated_by

if TYPE_CHECKING:
    import xarray as xr

_LEADS = ("lead", "lead_time", "leadtime", "step", "forecast_period")
_ISSUED = ("issued", "forecast_reference_time", "reference_time", "analysis_time", "issue_time", "init_time", "time")
_SECONDS = {"day": DAY, "hour": 3600, "minute": 60, "second": 1}
# These say how the raw values were packed, and the corrected ones may not fit.
_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "valid_range", "valid_min", "valid_max")


class Block(TypedDict):
    like: Flows
    issued: list[int]
    members: list[str]
    values: bytes


def lead_dimension(data: object) -> Hashable | None:
    array: Any = data
    return next((name for name in getattr(data, "dims", ()) if array[name].dtype.kind == "m" or name in _LEADS), None)


def time_of_issue(data: Any) -> object:
    """That of one forecast, if its attributes or a single coordinate give it."""
    coordinates = getattr(data, "coords", {})
    single = [coordinates[name] for name in _ISSUED if name in coordinates and coordinates[name].size == 1]
    dates = [one.to_numpy().flat[0] for one in single if one.dtype.kind == "M" and one.name not in data.dims]
    return data.attrs.get("issued", next(iter(dates), None))


def unpacked(array: xr.DataArray) -> xr.DataArray:
    array.encoding = {}
    array.attrs = {name: value for name, value in array.attrs.items() if name not in _PACKING}
    return array


@dataclass(frozen=True)
class Forecasts:
    """One station's forecasts, with their values by time of issue, member and lead."""

    array: xr.DataArray
    order: list[Hashable]
    member: Hashable | None
    like: Flows
    issued: list[int]
    members: list[str]
    values: npt.NDArray[np.float64]

    @classmethod
    def of(cls, array: xr.DataArray, gauge: Gauge, issued: object = None) -> Forecasts:
        lead = lead_dimension(array)
        issues = [name for name in array.dims if array[name].dtype.kind == "M"]
        others = [name for name in array.dims if name != lead and name not in issues]
        only_issue = time_of_issue(array) if issued is None else issued
        if lead is None or len(issues) > 1 or len(others) > 1 or not (issues or only_issue is not None):
            raise EnspostError(
                f"the forecasts have the dimensions {array.dims}: they need one of leads, as timedeltas, at most one of "
                "members, and their times of issue as a dimension, a coordinate or issued="
            )
        times = (
            array[issues[0]].to_numpy().astype("datetime64[s]").astype(np.int64).tolist()
            if issues
            else [seconds(only_issue)]
        )
        members = [str(label) for label in array[others[0]].to_numpy()] if others else ["1"]
        if len(set(members)) < len(members):
            raise EnspostError("two members have one label: give each its own")
        order = [*issues, *others, lead]
        values = np.asarray(array.transpose(*order), dtype=np.float64).reshape(len(times), len(members), -1)
        if np.isinf(values).any():
            raise EnspostError("a flow is infinite: make it NaN")
        return cls(array, order, next(iter(others), None), _like(array, lead, gauge), times, members, values)

    def block(self, issues: slice) -> Block:
        return Block(
            like=self.like, issued=self.issued[issues], members=self.members, values=self.values[issues].tobytes()
        )

    def flows(self) -> list[Flows]:
        """Each member that has a value."""
        return [
            self.like
            | {
                "member": label,
                "issued": t0,
                "times": [t0 + lead for lead in self.like["times"]],
                "values": flows.tolist(),
            }
            for t0, forecast in zip(self.issued, self.values, strict=True)
            for label, flows in zip(self.members, forecast, strict=True)
            if not np.isnan(flows).all()
        ]

    def with_values(self, values: npt.NDArray[np.float64]) -> xr.DataArray:
        """An array like the given one. A single trace may have become several members."""
        array, order, count = self.array, self.order, values.size // self.values[:, 0].size
        if count != len(self.members):
            name = self.member or "member"
            array = array.squeeze([self.member] if self.member else [], drop=True)
            array = array.expand_dims({name: np.arange(1, count + 1)}, axis=array.ndim)
            order = [*(other for other in order[:-1] if other != name), name, order[-1]]
        ordered = array.transpose(*order)
        return unpacked(ordered.copy(data=values.reshape(ordered.shape)).transpose(*array.dims))


def _like(array: xr.DataArray, lead: Hashable, gauge: Gauge) -> Flows:
    """What all members share, with the leads as its times. A mean's lead is that of its end."""
    given = array[lead]
    if given.dtype.kind == "m":
        leads = given.to_numpy().astype("timedelta64[s]").astype(np.int64)
    else:
        unit = _SECONDS.get(str(given.attrs.get("units", "?")).split()[0].rstrip("s"))
        if unit is None:
            raise EnspostError(f"{lead} has no unit of time: make it timedeltas, as with pandas.to_timedelta")
        leads = np.rint(unit * given.to_numpy()).astype(np.int64)
    if (np.diff(leads) <= 0).any():
        raise EnspostError(f"{lead} must rise: sort it")
    said = checked(gauge.daily) or stated_by(array)
    is_daily = np.diff(leads).min() >= NEARLY_A_DAY if len(leads) > 1 else leads[0] % DAY == 0
    is_mean = bool(is_daily) and said != "reading"
    return Flows(
        location=gauge.location,
        parameter="SQME" if is_mean else "SQIN",
        units=gauge.units,
        is_daily_mean=is_mean,
        member=None,
        issued=None,
        times=(leads + DAY * (is_mean and said == "start")).tolist(),
        values=[0.0] * len(leads),
    )
