"""The installed wheel's module."""

import datetime
import gc
import json

import numpy as np
import pytest

import wattfront

SMALL = {"replay.samples": 100, "sweep.policy.robust.price_budget": np.array([0, 12]), "policy.robust.heat_budget": 0.5}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")


@pytest.mark.filterwarnings("ignore::wattfront.WattfrontWarning")
def test_run_gives_tables_and_leaves_nothing_behind(tmp_path):
    results = wattfront.run("aggregator", set=SMALL | {"period.days": [datetime.date(2025, 5, 1)]})
    assert set(results.points["case"]) == {"2025-05-01"}
    assert (results.points["policy"] == "robust").sum() == 12
    means = results["samples"].groupby("point")["cost"].mean()
    assert list(means) == pytest.approx(list(results.points["cost_mean"]))
    folder = results.folder
    del results
    gc.collect()
    assert not folder.exists() and not list(tmp_path.iterdir())


def test_names_read_back_as_they_were_written(tmp_path):
    sites = ["NA", "007", "=1+1"]
    with pytest.warns(wattfront.WattfrontWarning, match="only part of 2025-01"):
        wattfront.run("supply-charge", {"data.load.sites": sites, "period.to": "2025-01-03"}, out="r")
    assert list(wattfront.load("r").points["case"].unique()) == sites
    assert (tmp_path / "r" / "report.html").exists()


def test_errors_are_the_programs_own(tmp_path):
    with pytest.raises(wattfront.InputError, match=r"battery\.small\.efficiency(.|\n)*did you mean 0\.95"):
        wattfront.run("aggregator", set={"battery.small.efficiency": 95})
    with pytest.raises(wattfront.InputError, match="no readable run.json"):
        wattfront.load(tmp_path)
    (tmp_path / "run.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(wattfront.InputError, match="newer wattfront"):
        wattfront.load(tmp_path)


def test_infeasible_points_warn_and_are_returned():
    with pytest.warns(wattfront.WattfrontWarning) as caught:
        results = wattfront.run("aggregator", set=SMALL | {"market.connection_kw": 20})
    assert any("no feasible plan" in str(warning.message) for warning in caught)
    assert set(results.points["status"]) == {"ok", "infeasible"}
