"""Studies as dicts, data as pandas objects, and results in a notebook."""

import datetime

import pandas as pd
import pytest

import wattfront

pytestmark = pytest.mark.filterwarnings("ignore::wattfront.WattfrontWarning")

# Three weeks, which end on the day of 23 hours.
TIMES = pd.date_range("2025-03-10", "2025-03-30 23:00", freq="h", tz="Europe/Paris")
LOAD = pd.Series(2.0, TIMES, name="home")
PRICE = pd.Series([0.1 if time.hour == 3 else 0.3 for time in TIMES], TIMES)
STUDY = {
    "format": 1,
    "title": "<b>Mine</b>",
    "timezone": "Europe/Paris",
    "period": {"days": [datetime.date(2025, 3, 30)]},
    "forecast": {"method": "last-week"},
    "battery": {"b": {"capacity_kwh": 4, "power_kw": 4, "soc_start": 0}},
    "policy": {"idle": {"plan": "none"}, "shift": {"plan": "forecast"}},
}
IDLE_COST = 22 * 2 * 0.3 + 2 * 0.1


def costs(changes=None, load=LOAD):
    results = wattfront.run(STUDY, changes, data={"data.load": load, "tariff.energy": PRICE})
    return list(results.points["cost_actual"])


@pytest.mark.parametrize("load", [LOAD, LOAD.tz_convert("UTC"), LOAD.tz_localize(None), LOAD.to_frame()])
def test_data_are_in_kw_and_in_the_zone_of_the_study(load):
    assert costs(load=load) == pytest.approx([IDLE_COST, IDLE_COST - 4 * 0.2])


def test_the_study_may_give_the_unit():
    assert costs({"data.load.unit": "W"}, LOAD * 1000)[0] == pytest.approx(IDLE_COST)


@pytest.mark.parametrize(
    ("load", "fault"),
    [
        (LOAD.reset_index(drop=True), "lacks a time"),
        (LOAD.astype(str), "only columns of numbers"),
        (list(LOAD), "give a pandas Series"),
        (LOAD.mask(TIMES == TIMES[-5]), "2025-03-30"),
    ],
)
def test_bad_data_are_refused(load, fault):
    with pytest.raises(wattfront.InputError, match=fault):
        costs(load=load)


def test_plan_gives_the_day_after_the_last_measurement():
    table = wattfront.plan(STUDY, data={"data.load": LOAD[:-23], "tariff.energy": PRICE})
    assert list(table["time"]) == [time.isoformat() for time in TIMES[-23:]]
    assert table["grid_kw"][2] == pytest.approx(6)
    assert "with shift" in table.attrs["answer"]


def test_a_notebook_shows_the_answer_and_a_figure_with_text_as_text():
    results = wattfront.run(STUDY, data={"data.load": LOAD, "tariff.energy": PRICE})
    assert "Run the site with shift." in results.answer
    shown = results._repr_html_()
    assert "Run the site with shift." in shown and "<svg" in shown and "<b>Mine" not in shown
