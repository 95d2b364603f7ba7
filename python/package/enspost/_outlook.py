"""The crests, chances, volumes and low flows of an ensemble."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from . import _native
from ._flows import Gauge, SeriesLike, as_frame, common_units
from ._native import EnspostError
from ._warnings import warn_of

_QUANTILES = {"q10": "0.1", "q50": "0.5", "q90": "0.9"}


def outlook(
    members: SeriesLike,
    products: str | Sequence[str] = (),
    observed: SeriesLike | None = None,
    *,
    issued: object = None,
    units: str | None = None,
    rating: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Give the products of a forecast of times by member, raw or corrected: one row for each.

    `products` are written as for `enspost outlook`, as in `["crest:5d", "above:20000:10d"]`. With none, it gives
    the crest and the volumes. `observed` is for a calendar volume that is under way. `rating` is the file of a table
    of stage and flow. `issued` and `units` are as in `Fitted.apply`.
    `attrs["by_day"]` has the chances day by day. Raises `EnspostError` if a product cannot be given.
    """
    units = common_units(units, members, observed)
    if units is None:
        raise EnspostError('give the units of the flows, as in units="CFS" or units="m3/s"')
    gauge = Gauge("LOCATION", units)
    past = gauge.history(observed, None)
    stated = members.attrs.get("issued") if issued is None else issued
    series = gauge.forecast(as_frame(members, "members"), past, stated) + past
    wanted = products.split(",") if isinstance(products, str) else list(products)
    text, warnings = _native.outlook(series, wanted, None if rating is None else Path(rating))
    warn_of(warnings)
    rows = json.loads(text)
    table = pd.DataFrame(map(_flat, rows)).set_index("product")
    table.attrs["by_day"] = {row["product"]: row["by_day"] for row in rows if "by_day" in row}
    return table


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    flat = {name: row[name] for name in ["product", "units", "members"]}
    flat["chance"] = row.get("chance", float("nan"))
    flat |= {name: row.get("quantiles", {}).get(key, float("nan")) for name, key in _QUANTILES.items()}
    if "time" in row:
        flat |= {f"time_{name}": pd.Timestamp(row["time"][key]) for name, key in _QUANTILES.items()}
    if "stage" in row:
        flat["stage_units"] = row["stage"]["units"]
        flat |= {f"stage_{name}": row["stage"]["quantiles"][key] for name, key in _QUANTILES.items()}
    return flat
