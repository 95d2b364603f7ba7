"""A program written against the Python package of the second release, 0dac5d4. It must go on passing, so never change it."""

from pathlib import Path

import enspost
import numpy as np
import pandas as pd
import pytest

FIXTURE = Path(__file__).parents[2] / "fixtures/release-0dac5d4"


def test_an_archive_of_that_release_gives_the_forecast_that_it_gave():
    fitted = enspost.load(FIXTURE / "enspost-store/ensPostParameters/RAIN.SQME.enspost.parameters.tgz")
    assert (fitted.location, fitted.units, fitted.models[-3:]) == ("RAIN", "CFS", ["ERM", "ERH", "BEST"])

    def rows(name):
        table = pd.read_csv(FIXTURE / f"apply/{name}.csv.gz", parse_dates=["time"])
        return table[table["location"] == "RAIN"]

    def first_forecast(name):
        table = rows(name)
        return table[table["issued"] == table["issued"].min()].pivot(index="time", columns="member", values="value")

    members = first_forecast("forecasts")
    gauge = rows("gauge").set_index("time")["value"][: members.index[0]]
    corrected = fitted.apply(members, observed=gauge, issued=members.index[0], model="BEST", seed=7, units="CFS")
    np.testing.assert_allclose(corrected, first_forecast("BEST"), rtol=1e-5)
    assert "long-term bias" in corrected.attrs["explanation"]


@pytest.mark.filterwarnings("ignore::enspost.EnspostWarning")
def test_fit_save_and_verify_take_what_they_took(tmp_path):
    days = pd.date_range("2001-10-01", periods=2200)
    noise = np.random.default_rng(1).normal(size=(2, len(days)))
    simulated = pd.Series(100 * np.exp(pd.Series(noise[0]).rolling(20, min_periods=1).sum().to_numpy() / 6), days)
    observed = 1.3 * simulated * np.exp(0.05 * noise[1])
    given = {"observed": observed, "simulated": simulated, "hindcasts": None, "units": "CFS", "location": "X"}

    enspost.fit(**given, seasons="annual", models="ers", lead_days=3).save(tmp_path / "X.tgz")
    fitted = enspost.load(tmp_path / "X.tgz")
    assert isinstance(fitted, enspost.Fitted)
    assert fitted.apply(simulated[-5:], observed[:-5], model="ERS", seed=1, output_members=8).shape == (5, 8)
    with pytest.raises(enspost.EnspostError, match="no ERM"):
        fitted.apply(simulated[-5:], observed[:-5], model="ERM")

    scores = enspost.verify(**given, folds=2, fit_until=None, seasons="annual", models="ers")
    assert {"location", "model", "lead_days", "crps", "coverage_90", "skill_raw", "units", "basis"} <= set(scores)
    assert scores.query("model == 'ERS'")["skill_raw"].min() > 0
    assert all(map(callable, [enspost.read, enspost.plot])) and enspost.__version__
