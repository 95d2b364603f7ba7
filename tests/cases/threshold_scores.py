"""Scores ensembles for a threshold with the `scores` package: threshold_scores.py CASES.json THRESHOLD."""

import json
import sys
from pathlib import Path

import xarray as xr
from scores.probability import brier_score, tail_tw_crps_for_ensemble

cases = json.loads(Path(sys.argv[1]).read_text())
threshold = float(sys.argv[2])
members = xr.DataArray([case["members"] for case in cases], dims=["case", "member"])
observed = xr.DataArray([case["observed"] for case in cases], dims=["case"])

size = members.sizes["member"]
above = (members > threshold).sum("member")
chance, came = above / size, (observed > threshold).astype(float)
tenths = (above * 10 // size).clip(max=9)
reliability = [
    {
        "forecasts": int((tenths == tenth).sum()),
        "probability": float(chance[tenths == tenth].mean()),
        "observed_frequency": float(came[tenths == tenth].mean()),
    }
    for tenth in sorted(set(tenths.values))
]
result = {
    "members": size,
    "brier": float(brier_score(chance, came)),
    "tw_crps": float(tail_tw_crps_for_ensemble(members, observed, "member", threshold, method="ecdf")),
    "reliability": reliability,
}
print(json.dumps(result))
