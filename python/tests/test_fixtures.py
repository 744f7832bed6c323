"""`load` opens results that an earlier version wrote, in CSV and in Parquet."""

from pathlib import Path

import pytest

import wattfront

FIXTURES = Path(__file__).parents[2] / "crates" / "cli" / "tests" / "fixtures"


@pytest.mark.parametrize(("name", "tables"), [("market", 12), ("tariff", 17)])
def test_every_table_opens_and_the_samples_give_the_means(name, tables):
    results = wattfront.load(FIXTURES / name)
    assert results.info["version"] == "0.1.0"
    assert results.info["outline"]["kind"] == name
    assert len(results) == tables
    assert [table for table in results if results[table].empty] == []
    means = results.samples.groupby("point")["cost"].mean()
    assert list(means) == pytest.approx(list(results.points["cost_mean"]), rel=1e-9)


def test_an_earlier_market_has_its_values():
    results = wattfront.load(FIXTURES / "market")
    points = results.points
    assert list(points["case"]) == ["2025-11-18"] * 3
    assert list(points["policy"]) == ["plain", "robust", "robust"]
    assert list(points["cost_mean"]) == [2.4384147058003207, 2.3794212535228345, 2.432612208316053]
    assert list(points["on_front"]) == [False, True, True]
    assert list(points["policy.robust.load_budget"].isna()) == [True, False, False]
    slots = results.plans.query("point == 1").groupby("item").size()
    assert dict(slots) == {"grid": 24, "battery.home@h01": 24, "water_heater.tank@h01": 24}


def test_an_earlier_tariff_has_its_values():
    results = wattfront.load(FIXTURES / "tariff")
    points = results.points
    assert list(points["case"]) == ["h01", "h01", "h02", "h02"]
    assert list(points["bill"]) == pytest.approx([14.90754, 10.467663304, 13.57372, 7.455906601], rel=1e-9)
    assert list(points["npv"]) == pytest.approx([0, 2971.165367376, 0, 4547.549565413], rel=1e-9)
    present_values = results.cashflows.groupby("point")["present_value"].sum()
    assert list(present_values) == pytest.approx(list(points["npv"]), rel=1e-9)
    # The clocks go forward on the first of the three days.
    assert len(results.plans.query("point == 4 and item == 'battery.home@h02'")) == 23 + 24 + 24
