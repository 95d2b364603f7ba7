"""Many stations at once, and which period a daily value covers."""

import subprocess

import enspost
import numpy as np
import pandas as pd
import pytest
import xarray as xr

STATIONS = ["DEMO_SNOW", "DEMO_RAIN"]
QUICK = {"units": "CFS", "seasons": "annual", "models": "ers"}
ISSUED = pd.date_range("2018-03-01", periods=4, freq="10D")
LEADS = pd.to_timedelta(range(1, 6), unit="D")


@pytest.fixture(scope="module")
def history(demo):
    """Observed and simulated flow by date, with a column for each station."""

    def table(parameter):
        ends = pd.concat(
            {name: enspost.read(demo / f"history/{name}.{parameter}.xml")[parameter] for name in STATIONS}, axis=1
        )
        return pd.DataFrame(ends.to_numpy(), ends.index.tz_localize(None) - pd.Timedelta(days=1), STATIONS)["2010":]

    return table("QME"), table("SQME")


@pytest.fixture(scope="module")
def fitted(history):
    return enspost.fit(*history, **QUICK)


@pytest.fixture(scope="module")
def raw(history):
    flows = np.stack([history[1].loc[t0 : t0 + LEADS[-2]].to_numpy() for t0 in ISSUED])
    coordinates = {"issued": ISSUED, "lead": LEADS, "station": STATIONS, "member": [7, 8, 9]}
    return xr.DataArray(flows[..., None] * [0.9, 1.0, 1.1], coordinates, name="q", attrs={"units": "ft3 s-1"})


def test_each_station_gets_what_it_gets_alone_and_one_failure_loses_no_other(history, fitted, tmp_path, capsys):
    observed, simulated = (table.assign(DRY=np.nan).rename_axis(columns="station") for table in history)
    with pytest.warns(enspost.EnspostWarning, match="DRY failed"):
        some = enspost.fit(xr.DataArray(observed), xr.DataArray(simulated), progress=True, **QUICK)
    assert (list(some), list(some.failures)) == (STATIONS, ["DRY"])
    assert "3/3 stations" in capsys.readouterr().err
    some.save(tmp_path)
    enspost.fit(history[0]["DEMO_RAIN"], history[1]["DEMO_RAIN"], location="DEMO_RAIN", **QUICK).save(
        tmp_path / "alone"
    )
    assert (tmp_path / "alone").read_bytes() == (tmp_path / "DEMO_RAIN.SQME.enspost.parameters.tgz").read_bytes()
    assert sorted(enspost.load(tmp_path)) == sorted(fitted)
    assert list(enspost.verify(*history, **QUICK)["location"].unique()) == STATIONS


def test_an_array_along_all_four_gets_the_numbers_of_each_forecast_in_every_other_form(history, fitted, raw):
    corrected = fitted.apply(raw, history[0], seed=3)
    assert corrected.dims == raw.dims and corrected.name == "q" and corrected.coords.equals(raw.coords)
    one, observed, t0 = raw.sel(station="DEMO_RAIN", drop=True).isel(issued=1), history[0]["DEMO_RAIN"], ISSUED[1]
    by_valid_time = one.assign_coords(time=("lead", t0 + LEADS)).swap_dims(lead="time")
    forms = [
        one,
        by_valid_time,
        by_valid_time.drop_vars("lead"),
        pd.DataFrame(one.to_numpy(), t0 + LEADS - LEADS[0], one["member"].to_numpy()),
    ]
    for form in forms:
        found = fitted["DEMO_RAIN"].apply(form, observed, seed=3)
        np.testing.assert_array_equal(found, corrected.sel(station="DEMO_RAIN").isel(issued=1))
    made = fitted.apply(raw.isel(member=0, drop=True), history[0], output_members=5)
    assert dict(made.sizes) == {"issued": 4, "lead": 5, "station": 2, "member": 5} and not made.isnull().any()
    with pytest.warns(enspost.EnspostWarning, match="NEW failed: it has no parameters"):
        assert fitted.apply(raw.assign_coords(station=["NEW", "DEMO_RAIN"]), history[0]).isnull().mean() == 0.5
    with pytest.raises(enspost.EnspostError, match="observed is of one station"):
        fitted.apply(raw, observed)


def test_hindcasts_give_one_archive_as_an_array_and_as_a_table(history, tmp_path):
    observed, simulated = (table["DEMO_RAIN"] for table in history)
    issued = pd.date_range("2011-01-01", periods=300, freq="9D")
    flows = np.stack([simulated[t0 : t0 + LEADS[-2]].to_numpy() for t0 in issued])[..., None] * [0.9, 1.1]
    array = xr.DataArray(flows, {"issued": issued, "lead": LEADS, "member": [1, 2]})
    table = array.to_dataframe("value").reset_index().assign(time=lambda rows: rows["issued"] + rows["lead"])
    for name, hindcasts in (("array", array), ("table", table)):
        enspost.fit(observed, hindcasts=hindcasts, units="CFS").save(tmp_path / name)
    assert (tmp_path / "array").read_bytes() == (tmp_path / "table").read_bytes()


def test_midnights_in_a_zone_start_their_days_unless_daily_says_otherwise(history, fitted, raw):
    one, observed = raw.sel(station="DEMO_RAIN", drop=True).isel(issued=0), history[0]["DEMO_RAIN"]

    def correct(observed, **how):
        return fitted["DEMO_RAIN"].apply(one, observed, seed=1, **how).to_numpy()

    with pytest.warns(enspost.EnspostWarning, match='daily="end"'):
        np.testing.assert_array_equal(correct(observed.tz_localize("UTC").resample("D").mean()), correct(observed))
    exported = observed.set_axis(pd.to_datetime(observed.index.shift(1, "D").strftime("%Y-%m-%dT00:00Z")))
    with pytest.warns(enspost.EnspostWarning, match='daily="start"'):
        np.testing.assert_array_equal(correct(exported), correct(observed))
    np.testing.assert_array_equal(correct(observed.shift(freq="D"), daily="end"), correct(observed))
    with pytest.warns(enspost.EnspostWarning, match="no complete 24h observation"):
        correct(pd.Series([500.0], [ISSUED[0].tz_localize("UTC")]))


def test_a_corrected_array_is_saved_without_the_packing_of_the_raw_one(history, fitted, raw, tmp_path):
    packed = raw.copy()
    packed.encoding = {"dtype": "int16", "scale_factor": 0.001, "_FillValue": -32768}
    observed = history[0].copy()
    observed.attrs["units"] = "CFSD"
    corrected = fitted.apply(packed, observed)
    corrected.to_netcdf(tmp_path / "q.nc")
    np.testing.assert_array_equal(xr.load_dataarray(tmp_path / "q.nc", decode_timedelta=True), corrected)


def test_the_command_keeps_what_a_netcdf_file_says_of_its_variable_and_stations(fitted, raw, tmp_path):
    places = {"station_name": ("station", ["Snow Creek", "Rain River"]), "lat": ("station", [45.5, 38.25])}
    given = raw.assign_attrs(long_name="Routed flow").assign_coords(**places, lon=("station", [-121.0, -77.5]))
    given.sel(station=["DEMO_RAIN"]).to_netcdf(tmp_path / "raw.nc")
    fitted["DEMO_RAIN"].save(tmp_path / "rain.tgz")
    command = "enspost apply raw.nc --sim-column q --daily end --parameter-file rain.tgz --output out.nc"
    subprocess.run(command.split(), cwd=tmp_path, check=True)
    out = xr.load_dataset(tmp_path / "out.nc", decode_timedelta=True)
    assert (out["q"].dims, out["q"].attrs["long_name"]) == (raw.dims, "Routed flow")
    assert [out[name].item() for name in ("station_name", "lat", "lon")] == ["Rain River", 38.25, -77.5]
