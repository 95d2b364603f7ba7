"""The Python functions against the programs."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

import enspost
import numpy as np
import pandas as pd
import pytest
import xarray as xr

BASINS = Path(__file__).parents[3] / "shared/data/basins"
QUICK = {"seasons": "annual", "models": "ers"}


def history(demo, location="DEMO_SNOW"):
    return [enspost.read(demo / f"history/{location}.{parameter}.xml") for parameter in ("QME", "SQME")]


def as_dates(table):
    return table.iloc[:, 0].set_axis(table.index.tz_localize(None) - pd.Timedelta(days=1))


def published(demo, location="DEMO_SNOW"):
    return demo / f"enspost-store/ensPostParameters/{location}.SQME.enspost.parameters.tgz"


def forecast(demo, location):
    path = demo / "chps-run/input/inputs.xml"
    return [enspost.read(path, location=location, parameter=parameter) for parameter in ("SQIN", "QIN")]


def test_a_fit_to_calendar_days_saves_the_very_archive_that_the_command_publishes(demo, tmp_path):
    fitted = enspost.fit(*map(as_dates, history(demo)), units="CFS", location="DEMO_SNOW")
    fitted.save(tmp_path / "saved.tgz")
    assert (tmp_path / "saved.tgz").read_bytes() == published(demo).read_bytes()
    assert "<td>DEMO_SNOW</td>" in fitted._repr_html_()


@pytest.mark.parametrize("location", ["DEMO_SNOW", "DEMO_RAIN"])
def test_apply_gives_the_adapters_numbers_in_the_type_and_with_the_labels_that_it_got(demo, location):
    fitted, (members, observed) = enspost.load(published(demo, location)), forecast(demo, location)
    wanted = enspost.read(demo / "chps-run/output/outputs.xml", location=location)
    corrected = fitted.apply(members, observed=observed, seed=1)
    pd.testing.assert_frame_equal(corrected, wanted, rtol=1e-5, atol=1e-3)

    coordinates = {"member": members.columns.astype(int), "time": members.index.tz_localize(None)}
    array = xr.DataArray(members.to_numpy().T, coordinates, name="flow")
    result = fitted.apply(array, observed=observed, seed=1)
    xr.testing.assert_allclose(result, array.copy(data=corrected.to_numpy().T))
    assert fitted.apply(array.isel(member=0), observed, output_members=30).sizes == {"time": len(members), "member": 30}


def test_past_forecasts_as_an_array_a_table_or_a_dict_give_the_same_fit(demo, tmp_path):
    observed = history(demo)[0]
    issued, leads = observed.index[-900:-10:5], pd.to_timedelta(np.arange(1, 6), unit="D")
    truth = np.array([observed.loc[t0 + leads].to_numpy() for t0 in issued])
    values = 1.3 * truth * np.random.default_rng(1).lognormal(0, 0.1, (len(issued), 5, 4))
    array = xr.DataArray(values, {"issued": issued.tz_localize(None), "lead": leads, "member": range(4)})
    tables = {t0: pd.DataFrame(flows, t0 + leads) for t0, flows in zip(issued, values, strict=True)}
    table = array.to_dataframe("value").reset_index()
    table["time"] = (table["issued"] + table["lead"]).dt.tz_localize("UTC")
    archives = set()
    for hindcasts in (array, tables, table):
        with pytest.warns(enspost.EnspostWarning, match="water years"):
            fitted = enspost.fit(observed, hindcasts=hindcasts)
        fitted.save(tmp_path / "saved.tgz")
        archives.add((tmp_path / "saved.tgz").read_bytes())
    assert len(archives) == 1
    assert "ERH" in fitted.models


def test_a_finding_is_a_warning_and_bad_input_a_clear_error(demo):
    observed, simulated = map(as_dates, history(demo))
    spoilt = observed.copy()
    spoilt.iloc[400] = 999999
    with pytest.warns(enspost.EnspostWarning, match="fill-observed"):
        fitted = enspost.fit(spoilt, simulated, **QUICK)
    wrong = {
        "cutoff": lambda: enspost.fit(observed, simulated, cutoff=7),
        "colour": lambda: enspost.fit(observed, simulated, colour="red"),
        "same kind of index": lambda: enspost.fit(observed, simulated.tz_localize("UTC")),
        "must have a time": lambda: enspost.fit(observed.reset_index(drop=True), simulated),
        "no ERM": lambda: fitted.apply(forecast(demo, "DEMO_SNOW")[0], model="ERM"),
        "SYNTHETIC.txt": lambda: enspost.load(demo / "SYNTHETIC.txt"),
    }
    for words, call in wrong.items():
        with pytest.raises(enspost.EnspostError, match=words):
            call()


@pytest.fixture
def ctrl_c_raises() -> Iterator[None]:
    """A background job starts with SIGINT ignored, and Python then installs no handler of its own."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c_raises")
def test_another_thread_runs_during_a_call_and_ctrl_c_ends_it(demo: Path, tmp_path: Path) -> None:
    # The call reads its past forecasts from a pipe, so it cannot end by itself while that is held open.
    pipe, interrupted, ended_in_time = tmp_path / "hindcasts.xml", threading.Event(), []
    os.mkfifo(pipe)

    def interrupt_once_it_reads() -> None:
        with pipe.open("wb"):
            os.kill(os.getpid(), signal.SIGINT)
            ended_in_time.append(interrupted.wait(timeout=10))
            pipe.unlink()

    other = threading.Thread(target=interrupt_once_it_reads, daemon=True)
    other.start()
    with pytest.raises(KeyboardInterrupt):
        enspost.verify(*history(demo), hindcasts=pipe)
    interrupted.set()
    other.join()
    assert ended_in_time == [True]


def test_the_programs_start_without_pandas_and_keep_their_exit_codes():
    check = "import sys, enspost._programs; sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)
    for program in ("enspost", "enspost-adapter", "enspost-worker"):
        assert subprocess.run([program, "--wrong"], capture_output=True, check=False).returncode == 2


@pytest.mark.skipif(not BASINS.is_dir(), reason="needs ../shared")
def test_a_real_basin_gains_on_held_out_years():
    observed, simulated = (enspost.read(BASINS / f"01013500.{name}.xml.gz") for name in ("QME", "SQME"))
    scores = enspost.verify(observed, simulated, folds=2, **QUICK).set_index(["model", "lead_days"])
    assert scores.loc[("ERS", 1), "crps"] < 0.5 * scores.loc[("raw", 1), "crps"]


def test_a_gauge_upstream_is_fitted_with_and_its_silence_is_one_warning(demo):
    def read(name):
        return enspost.read(demo / "river" / "history" / f"DEMO_{name}.xml").squeeze()

    observed, simulated, above = read("LOWER.QME"), read("LOWER.SQME"), {"UP": read("UPPER.QME")}
    fitted = enspost.fit(observed, simulated, units="CFS", upstream=above, seasons="annual")
    members = simulated.iloc[9000:9010]
    with_gauge = fitted.apply(members, observed, upstream=above, output_members=20)
    assert "for the gauges upstream" in with_gauge.attrs["explanation"]
    with pytest.warns(enspost.EnspostWarning, match="does without UP upstream") as warnings:
        alone = fitted.apply(members, observed, output_members=20)
    assert (len(warnings), alone.equals(with_gauge)) == (1, False)
