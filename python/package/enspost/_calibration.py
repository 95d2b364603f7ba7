"""Fitting and verifying."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any, TypedDict

import pandas as pd

from . import _native
from ._fitted import Fitted
from ._flows import Flows, Gauge, SeriesLike, Upstream, common_units
from ._hindcasts import Hindcasts, by_issue
from ._native import EnspostError
from ._warnings import warn_of

_SCORES = ["model", "lead_days", "forecasts", "crps", "bias", "rmse", "coverage_50", "coverage_90", "brier"]
_PRODUCT_SCORES = ["forecasts", "events", "crps", "brier", "bias", "coverage_80", "time_error_hours"]
_SKILLS = ["skill_raw", "skill_climatology", "skill_persistence"]


class History(TypedDict):
    location: str
    series: list[Flows]
    hindcasts: list[Flows]
    hindcast_files: list[Path]
    options: dict[str, str]


def _history(
    observed: SeriesLike,
    simulated: SeriesLike | None,
    hindcasts: Hindcasts | str | os.PathLike[str] | None,
    units: str | None,
    location: str,
    upstream: Upstream | None,
    options: dict[str, object],
) -> History:
    if simulated is None and hindcasts is None:
        raise EnspostError("give simulated, hindcasts, or both")
    units = common_units(units, observed, simulated)
    if units is None:
        raise EnspostError('give the units of the flows, as in units="CFS" or units="m3/s"')
    gauge = Gauge(location, units)
    above = gauge.upstream(upstream)
    options = options | {"upstream": [series["location"] for series in above] or None}
    history = History(
        location=location,
        series=gauge.history(observed, simulated) + above,
        hindcasts=[],
        hindcast_files=[],
        options={name.replace("_", "-"): _text(value) for name, value in options.items() if value is not None},
    )
    if isinstance(hindcasts, (str, os.PathLike)):
        history["hindcast_files"].append(Path(hindcasts))
    elif hindcasts is not None:
        of_forecasts = Gauge(location, getattr(hindcasts, "attrs", {}).get("units", units))
        for issued, members in by_issue(hindcasts):
            history["hindcasts"] += of_forecasts.flows(members, is_observed=False, issued=issued)
    return history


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
    **options: object,
) -> Fitted:
    """Learn a location's errors from its observed flow, with a simulation, past forecasts, or both.

    `hindcasts` is a file or folder; a DataFrame with the columns issued, member, time and value; a DataArray by
    time of issue, lead and member; or a dict of tables by time of issue.
    `upstream` has the observations of the gauges above it, by their ids.
    `options` are those of `enspost estimate`, as in `seasons="annual"` or `lead_days=3`.
    Each finding in the data is an `EnspostWarning`. Raises `EnspostError` if nothing can be fitted.
    """
    archive, warnings = _native.fit(_history(observed, simulated, hindcasts, units, location, upstream, options))
    warn_of(warnings)
    return Fitted(archive)


def verify(
    observed: SeriesLike,
    simulated: SeriesLike | None = None,
    hindcasts: Hindcasts | str | os.PathLike[str] | None = None,
    *,
    units: str | None = None,
    location: str = "LOCATION",
    upstream: Upstream | None = None,
    folds: int = 5,
    fit_until: object = None,
    **options: object,
) -> pd.DataFrame:
    """Score each model on years that it was not fitted to: one row for each model and lead.

    It takes what `fit` does. The years are cut into `folds` blocks, or at the day `fit_until`.
    The column `basis` says whether past forecasts were scored, or the simulation.
    """
    result = _verify(_history(observed, simulated, hindcasts, units, location, upstream, options), folds, fit_until)
    table = pd.DataFrame(map(_flat, result["scores"]))
    table.insert(0, "location", location)
    return table.assign(units=result["units"], basis=result["basis"])


def verify_products(
    observed: SeriesLike,
    simulated: SeriesLike | None = None,
    hindcasts: Hindcasts | str | os.PathLike[str] | None = None,
    *,
    units: str | None = None,
    location: str = "LOCATION",
    upstream: Upstream | None = None,
    folds: int = 5,
    fit_until: object = None,
    **options: object,
) -> pd.DataFrame:
    """Score the five-day crest, the ten-day volume and any `products=[...]`: one row for each product and model.

    It takes what `verify` does. A calendar volume also has rows for each `month` of issue; in the others that is NaN.
    """
    result = _verify(_history(observed, simulated, hindcasts, units, location, upstream, options), folds, fit_until)
    rows = [
        {"product": row["product"], "model": row["model"], "month": part.get("month", float("nan"))}
        | {name: float("nan") if part.get(name) is None else part[name] for name in _PRODUCT_SCORES}
        | {"skill_raw": part["skill_raw"]["value"] if part["skill_raw"] else float("nan"), "units": row["units"]}
        for row in result["products"]
        for part in [row, *row.get("by_month", [])]
    ]
    return pd.DataFrame(rows).assign(location=location, basis=result["basis"])


def _verify(history: History, folds: int, fit_until: object) -> dict[str, Any]:
    if not 2 <= folds <= 100:
        raise EnspostError(f"folds is {folds}: give 2 to 100")
    text, warnings = _native.verify(history, folds, None if fit_until is None else str(fit_until)[:10])
    warn_of(warnings)
    result: dict[str, Any] = json.loads(text)
    return result


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    skills = {name: row[name]["value"] if row[name] else float("nan") for name in _SKILLS}
    return {name: row[name] for name in _SCORES} | skills
