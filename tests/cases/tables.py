"""Writes the inputs of users_files.rs with pandas and xarray, and reads its outputs with them."""

import sys
import xml.etree.ElementTree as ET
import zipfile

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr


def read_pi(path):
    """A row for each value of a PI-XML file in UTC."""
    rows = []
    for series in ET.parse(path).findall("{*}series"):
        header = series.find("{*}header")
        date = header.find("{*}forecastDate")
        names = {
            "location": header.findtext("{*}locationId"),
            "parameter": header.findtext("{*}parameterId"),
            "units": header.findtext("{*}units"),
            "issued": None if date is None else f"{date.get('date')}T{date.get('time')}Z",
            "member": header.findtext("{*}ensembleMemberIndex"),
        }
        for event in series.findall("{*}event"):
            time = f"{event.get('date')}T{event.get('time')}Z"
            rows.append({**names, "time": time, "value": float(event.get("value"))})
    return pd.DataFrame(rows)


def naive(times):
    return pd.to_datetime(times).dt.tz_localize(None)


def described(array, name):
    """A dataset with the attributes of the CF conventions, and units as UDUNITS spells them."""
    array.attrs["units"] = "ft3 s-1"
    marks = {
        "site": {"cf_role": "timeseries_id"},
        "run": {"standard_name": "realization"},
        "t0": {"standard_name": "forecast_reference_time"},
    }
    for coordinate in marks.keys() & array.coords.keys():
        array[coordinate].attrs.update(marks[coordinate])
    return array.to_dataset(name=name)


def members(table):
    table = table.dropna(subset="member")
    return table.assign(site=table.location, run=table.member.astype(int), time=naive(table.time))


def history():
    days = pd.date_range("2001-01-01", periods=400, name="date")
    table = pd.DataFrame({"obs (cfs)": np.arange(400) + 0.25, "sim (cfs)": np.arange(400) * 1.5}, index=days)
    table.iloc[7, 0] = np.nan
    table.to_csv("A.csv")
    table.to_excel("A.xlsx")
    with zipfile.ZipFile("all.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.write("A.csv", "flows/A.csv")
        packed.writestr("README", "Flows of 2001")
    flows = {name[:3]: ("time", table[name].to_numpy(), {"units": "cfs"}) for name in table}
    dataset = xr.Dataset(flows, coords={"time": days.to_numpy()})
    dataset.to_netcdf("A.3.nc", format="NETCDF3_CLASSIC")
    dataset.to_netcdf("A.4.nc", encoding={"obs": {"zlib": True, "_FillValue": -1.0}})


def forecast():
    table = read_pi("chps/input/inputs.xml")
    table[["value", "time", "member", "issued", "units", "parameter", "location"]].to_csv("forecast.csv", index=False)
    table.dropna(subset="member")[["issued", "member", "time", "value"]].to_csv("bare.csv", index=False)
    ensemble = members(table).set_index(["run", "site", "time"]).value.to_xarray()
    described(ensemble.assign_coords(t0=naive(table.issued.dropna()).iloc[0]), "SQIN").to_netcdf("forecast.nc")
    observed = table[table.parameter == "QIN"].assign(site="A", time=lambda rows: naive(rows.time))
    described(observed.set_index(["time", "site"]).value.to_xarray(), "QIN").to_netcdf("observed.nc")


def compare():
    expected = read_pi("chps/output/outputs.xml")
    for name in ["out.csv", "bare.out.csv"]:
        table = pd.read_csv(name)
        assert list(table.time) == list(expected.time)
        np.testing.assert_allclose(table.value, expected.value, rtol=1e-6)
    assert list(pd.read_csv("out.csv")) == list(pd.read_csv("forecast.csv"))
    written, given = xr.open_dataset("out.nc"), xr.open_dataset("forecast.nc")
    assert written.SQIN.dims == given.SQIN.dims and written.SQIN.units == "ft3 s-1"
    assert all((written[name] == given[name]).all() for name in given.coords)
    np.testing.assert_allclose(written.SQIN.to_numpy().ravel(), expected.value, rtol=1e-6)
    fews = xr.open_dataset("fews.nc").SQIN
    assert fews.dims == ("time", "realization", "stations")
    np.testing.assert_allclose(fews.transpose("realization", ...).to_numpy().ravel(), expected.value, rtol=1e-6)


def archive():
    table = read_pi("past.xml")
    table.to_csv("past.csv", index=False)
    table = members(table).assign(t0=naive(table.issued))
    array = table.assign(lead_time=table.time - table.t0).set_index(["site", "t0", "run", "lead_time"]).value
    described(array.to_xarray(), "SQIN").to_netcdf("past.nc", encoding={"SQIN": {"zlib": True}})


def compare_archives():
    written, given = (xr.open_dataset(name, decode_timedelta=True) for name in ["applied.nc", "past.nc"])
    assert written.SQIN.dims == given.SQIN.dims
    assert all((written[name] == given[name]).all() for name in given.coords)
    np.testing.assert_allclose(written.SQIN.to_numpy().ravel(), pd.read_csv("applied.csv").value, rtol=1e-6)
    assert not np.allclose(written.SQIN, given.SQIN)


def unwritten() -> None:
    """Files of 10 kB that declare 8 million series."""
    for name, stations, realizations in [("stations.nc", 8_000_000, 1), ("members.nc", 4000, 2000)]:
        with netCDF4.Dataset(name, "w") as file:
            sizes = {"station": stations, "member": realizations, "time": 2}
            for dimension, size in sizes.items():
                file.createDimension(dimension, size)
                file.createVariable(dimension, "i4", (dimension,))
            file["time"].units = "hours since 2001-01-01"
            file["time"][:] = [0, 1]
            file.createVariable("QIN", "f4", tuple(sizes))


globals()[sys.argv[1]]()
