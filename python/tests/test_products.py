"""The products against NumPy, and their scores against the package `scores`."""

import json
import subprocess

import enspost
import numpy as np
import pandas as pd
import pytest
import scores
import xarray as xr

T0 = pd.Timestamp("2021-03-25", tz="UTC")
KAF_PER_CFS_DAY = 86_400 / 43_560e3


def weibull(values):
    return np.quantile(values, [0.1, 0.5, 0.9], method="weibull")


def daily_means(six_hourly):
    steps = ((six_hourly + six_hourly.shift()) / 2).iloc[1:]
    return steps.rolling(4).mean().iloc[3::4]


def ensemble(step, count):
    flows = np.exp(5 + np.random.default_rng(1).normal(0, 0.2, (count, 17)).cumsum(axis=0))
    return pd.DataFrame(flows, index=pd.date_range(T0, periods=count, freq=step))


def test_the_products_of_six_hourly_members_are_numpys():
    members = ensemble("6h", 161)
    flows, wanted = members.to_numpy(), ["crest:10d", "above:300:10d", "below:90:30d", "volume:30d", "lowest-week:40d"]
    found = enspost.outlook(members, wanted, units="CFS")
    steps = (flows[:-1] + flows[1:]) / 2
    weeks = np.lib.stride_tricks.sliding_window_view(steps, 28, axis=0).mean(axis=2)
    due = [flows[1:41].max(axis=0), steps[:120].sum(axis=0) / 4 * KAF_PER_CFS_DAY, weeks.min(axis=0)]
    quantiles = found.loc[["crest:10d", "volume:30d", "lowest-week:40d"], ["q10", "q50", "q90"]]
    np.testing.assert_allclose(quantiles, [weibull(values) for values in due])
    chances = [(flows[1:41] > 300).any(axis=0).mean(), (flows[1:121] < 90).any(axis=0).mean()]
    np.testing.assert_allclose(found.chance.dropna(), chances)
    assert all(0 < chance < 1 for chance in chances)
    assert found.time_q50["crest:10d"] == T0 + pd.Timedelta(hours=6 * np.median(flows[1:41].argmax(axis=0) + 1))

    array = xr.DataArray(members.tz_localize(None), dims=["time", "member"], attrs={"units": "CFS"})
    pd.testing.assert_frame_equal(enspost.outlook(array.T, wanted), found)


def test_a_period_under_way_takes_its_past_from_the_observations():
    members = ensemble("D", 60).tz_localize(None)
    observed = pd.Series(np.arange(30.0), index=pd.date_range(end="2021-03-24", periods=30))
    found = enspost.outlook(members, "volume:03-15..04-30", observed, units="m3/s").iloc[0]
    due = (members[:"2021-04-30"].sum() + observed["2021-03-15":].sum()) * 0.0864
    np.testing.assert_allclose(found[["q10", "q50", "q90"]].astype(float), weibull(due))
    assert found.units == "hm3"
    with pytest.raises(enspost.EnspostError, match="there are no observations"):
        enspost.outlook(members, "volume:03-15..04-30", units="m3/s")


def test_a_rating_is_interpolated_in_logarithms(tmp_path):
    stages, flows, members = [1, 3, 9], [20, 150, 9000], ensemble("6h", 41)
    pd.DataFrame({"stage (ft)": stages, "flow (cfs)": flows}).to_csv(tmp_path / "rating.csv", index=False)
    crest = enspost.outlook(members, "crest:10d", units="CFS", rating=tmp_path / "rating.csv").iloc[0]
    assert crest.stage_q90 == pytest.approx(np.exp(np.interp(np.log(crest.q90), np.log(flows), np.log(stages))))


def test_the_scores_of_products_are_those_of_the_scores_package_on_the_written_forecasts(demo, tmp_path):
    command = ["enspost", "verify", "DEMO_RAIN", "--json", "--fit-until", "2018-10-01", "--product", "above:900:5d"]
    command += ["--write-hindcasts", tmp_path, "--write-format", "csv"]
    rows = json.loads(subprocess.run(command, cwd=demo, check=True, capture_output=True).stdout)[0]["products"]
    found = {row["product"]: row for row in rows if row["model"] == "BEST"}

    river = enspost.read(demo / "history/DEMO_RAIN.QME.xml").iloc[:, 0]
    forecasts = [daily_means(enspost.read(path)) for path in sorted((tmp_path / "BEST").iterdir())]
    members = xr.DataArray([table.to_numpy() for table in forecasts], dims=["case", "day", "member"])
    observed = xr.DataArray([river[table.index].to_numpy() for table in forecasts], dims=["case", "day"])
    crests = [flows.isel(day=slice(5)).max("day") for flows in (members, observed)]
    volumes = [flows.sum("day") * KAF_PER_CFS_DAY for flows in (members, observed)]
    for product, (ours, real) in {"crest:5d": crests, "volume:10d": volumes}.items():
        low, _, high = np.quantile(ours, [0.1, 0.5, 0.9], axis=1, method="weibull")
        due = [
            len(forecasts),
            scores.probability.crps_for_ensemble(ours, real, "member", method="ecdf"),
            ours.mean() - real.mean(),
            ((low <= real) & (real <= high)).mean(),
        ]
        own = [found[product][name] for name in ["forecasts", "crps", "bias", "coverage_80"]]
        np.testing.assert_allclose(own, due, rtol=1e-4)
    brier = scores.probability.brier_score((crests[0] > 900).mean("member"), (crests[1] > 900).astype(float))
    assert found["above:900:5d"]["brier"] == pytest.approx(float(brier))
    assert brier > 0


def test_verify_products_has_rows_for_each_month_of_issue(demo):
    history = [enspost.read(demo / f"history/DEMO_SNOW.{parameter}.xml") for parameter in ("QME", "SQME")]
    table = enspost.verify_products(*history, fit_until="2016-10-01", seasons="annual", products="volume:04-01..07-31")
    assert set(table["product"]) == {"volume:04-01..07-31", "crest:5d", "volume:10d"}
    assert set(table.month.dropna()) == set(range(1, 13))
