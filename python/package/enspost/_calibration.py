"""Fitting and verifying."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypedDict, TypeVar

import pandas as pd

from . import _native
from ._fitted import Fitted
from ._fitted_stations import FittedStations
from ._flows import Flows, Gauge, SeriesLike, Upstream, common_units
from ._hindcasts import Hindcasts, as_flows
from ._native import EnspostError
from ._stamps import Daily
from ._stations import by_station, for_each, parts_of
from ._warnings import warn_of

T = TypeVar("T")

_SCORES = ["model", "lead_days", "forecasts", "crps", "bias", "rmse", "coverage_50", "coverage_90", "brier"]
_PRODUCT_SCORES = ["forecasts", "events", "crps", "brier", "bias", "coverage_80", "time_error_hours"]
_SKILLS = ["skill_raw", "skill_climatology", "skill_persistence"]


class History(TypedDict):
    location: str
    series: list[Flows]
    hindcasts: list[Flows]
    hindcast_files: list[Path]
    is_one_of_many: bool
    options: dict[str, str]


@dataclass(frozen=True)
class _Given:
    """The arguments that `fit` and `verify` share."""

    observed: SeriesLike
    simulated: SeriesLike | None
    hindcasts: Hindcasts | str | os.PathLike[str] | None
    units: str | None
    location: str
    upstream: Upstream | None
    daily: Daily | None
    options: dict[str, object]

    def stations(self) -> dict[str, _Given] | None:
        """Those of each station, if there are several."""
        observed = by_station(self.observed)
        if observed is None:
            return None
        if self.upstream is not None:
            raise EnspostError("upstream is for one station: fit each station that has gauges above it by itself")
        simulated = parts_of(self.simulated, "simulated", list(observed))
        are_files = isinstance(self.hindcasts, (str, os.PathLike))
        hindcasts = (
            dict.fromkeys(observed, self.hindcasts)
            if are_files
            else parts_of(self.hindcasts, "hindcasts", list(observed), has_columns=False)
        )
        return {
            name: replace(
                self, observed=series, simulated=simulated.get(name), hindcasts=hindcasts.get(name), location=name
            )
            for name, series in observed.items()
        }

    def history(self, *, is_one_of_many: bool = False) -> History:
        if self.simulated is None and self.hindcasts is None:
            raise EnspostError("give simulated, hindcasts, or both")
        units = common_units(self.units, self.observed, self.simulated)
        if units is None:
            raise EnspostError('give the units of the flows, as in units="CFS" or units="m3/s"')
        gauge = Gauge(self.location, units, self.daily)
        above = gauge.upstream(self.upstream)
        options = self.options | {"upstream": [series["location"] for series in above] or None}
        history = History(
            location=self.location,
            series=gauge.history(self.observed, self.simulated) + above,
            hindcasts=[],
            hindcast_files=[],
            is_one_of_many=is_one_of_many,
            options={name.replace("_", "-"): _text(value) for name, value in options.items() if value is not None},
        )
        if isinstance(self.hindcasts, (str, os.PathLike)):
            history["hindcast_files"].append(Path(self.hindcasts))
        elif self.hindcasts is not None:
            own_units = getattr(self.hindcasts, "attrs", {}).get("units", units)
            history["hindcasts"] = as_flows(self.hindcasts, replace(gauge, units=own_units))
        return history

    def run(
        self, step: Callable[[History], tuple[T, list[str]]], verb: str, progress: bool | None
    ) -> tuple[dict[str, T], dict[str, str] | None]:
        """The result of each station, and the failures if there are several stations."""
        stations, failures = self.stations(), None
        if stations is None:
            results = {self.location: step(self.history())}
        else:
            results, failures = for_each(
                list(stations), lambda name: step(stations[name].history(is_one_of_many=True)), verb, progress
            )
        warn_of([warning for _, warnings in results.values() for warning in warnings])
        return {name: result for name, (result, _) in results.items()}, failures


def _text(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, (list, tuple)) else str(value)


def fit(
    observed: SeriesLike,
    simulated: SeriesLike | None = None,
    hindcasts: Hindcasts | str | os.PathLike[str] | None = None,
    *,
    units: str | None = None,
    location: str = "LOCATION",
    upstream: Upstream | None = None,
    daily: Daily | None = None,
    progress: bool | None = None,
    **options: object,
) -> Any:
    """Learn a location's errors from its observed flow, with a simulation, past forecasts, or both.

    `hindcasts` is a file or folder; a DataFrame with the columns issued, member, time and value; a DataArray by
    time of issue, lead and member; or a dict of tables by time of issue.
    `upstream` has the observations of the gauges above it, by their ids.
    `options` are those of `enspost estimate`, as in `seasons="annual"` or `lead_days=3`.
    `daily` says that a daily stamp is the "start" or the "end" of its mean's day, or a "reading".
    It gives a `Fitted`. With a station dimension, or a column for each station, it gives a `FittedStations`, and shows
    its `progress` in a terminal or a notebook. A station that fails is then a warning.
    Each finding in the data is an `EnspostWarning`. Raises `EnspostError` if nothing can be fitted.
    """
    archives, failures = _Given(observed, simulated, hindcasts, units, location, upstream, daily, options).run(
        _native.fit, "Fitting", progress
    )
    fitted = {name: Fitted(archive) for name, archive in archives.items()}
    return fitted[location] if failures is None else FittedStations(fitted, failures)


def verify(
    observed: SeriesLike,
    simulated: SeriesLike | None = None,
    hindcasts: Hindcasts | str | os.PathLike[str] | None = None,
    *,
    units: str | None = None,
    location: str = "LOCATION",
    upstream: Upstream | None = None,
    daily: Daily | None = None,
    progress: bool | None = None,
    folds: int = 5,
    fit_until: object = None,
    **options: object,
) -> pd.DataFrame:
    """Score each model on years that it was not fitted to: one row for each model and lead.

    It takes what `fit` does. The years are cut into `folds` blocks, or at the day `fit_until`.
    The column `basis` says whether past forecasts were scored, or the simulation.
    """
    results = _verify(
        _Given(observed, simulated, hindcasts, units, location, upstream, daily, options), folds, fit_until, progress
    )
    return pd.DataFrame(
        {"location": name} | _flat(row) | {"units": result["units"], "basis": result["basis"]}
        for name, result in results.items()
        for row in result["scores"]
    )


def verify_products(
    observed: SeriesLike,
    simulated: SeriesLike | None = None,
    hindcasts: Hindcasts | str | os.PathLike[str] | None = None,
    *,
    units: str | None = None,
    location: str = "LOCATION",
    upstream: Upstream | None = None,
    daily: Daily | None = None,
    progress: bool | None = None,
    folds: int = 5,
    fit_until: object = None,
    **options: object,
) -> pd.DataFrame:
    """Score the five-day crest, the ten-day volume and any `products=[...]`: one row for each product and model.

    It takes what `verify` does. A calendar volume also has rows for each `month` of issue; in the others that is NaN.
    """
    results = _verify(
        _Given(observed, simulated, hindcasts, units, location, upstream, daily, options), folds, fit_until, progress
    )
    rows = [
        {"product": row["product"], "model": row["model"], "month": part.get("month", float("nan"))}
        | {key: float("nan") if part.get(key) is None else part[key] for key in _PRODUCT_SCORES}
        | {"skill_raw": part["skill_raw"]["value"] if part["skill_raw"] else float("nan"), "units": row["units"]}
        | {"location": name, "basis": result["basis"]}
        for name, result in results.items()
        for row in result["products"]
        for part in [row, *row.get("by_month", [])]
    ]
    return pd.DataFrame(rows)


def _verify(given: _Given, folds: int, fit_until: object, progress: bool | None) -> dict[str, dict[str, Any]]:
    if not 2 <= folds <= 100:
        raise EnspostError(f"folds is {folds}: give 2 to 100")
    day = None if fit_until is None else str(fit_until)[:10]
    texts, _ = given.run(lambda history: _native.verify(history, folds, day), "Verifying", progress)
    return {name: json.loads(text) for name, text in texts.items()}


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    skills = {name: row[name]["value"] if row[name] else float("nan") for name in _SKILLS}
    return {name: row[name] for name in _SCORES} | skills
