"""Each guide, followed from its files to its decision. The reader's files are invented here."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wattfront

GUIDES = Path(__file__).parents[2] / "docs" / "guides"

pytestmark = pytest.mark.filterwarnings("ignore::wattfront.WattfrontWarning")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def follow(guide):
    """Saves the guide's studies and runs its commands and code. Gives what the commands printed, and the variables."""
    printed, variables = [], {}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", (GUIDES / guide).read_text(), re.DOTALL):
        if language == "toml":
            Path(block.splitlines()[0].removeprefix("# ")).write_text(block)
        elif language == "python":
            exec(block, variables)
        else:
            for command in block.splitlines():
                ended = subprocess.run(command, shell=True, capture_output=True, text=True)
                assert ended.returncode == 0, f"{command}\n{ended.stderr}"
                printed.append(ended.stdout)
    return "\n".join(printed), variables


def write(name, columns, start, days, zone="Europe/Paris"):
    """Hourly; each column is a function of the hours of the day."""
    times = pd.date_range(start, periods=24 * days, freq="h", tz=zone)
    table = pd.DataFrame({column: values(times.hour.to_numpy()) for column, values in columns.items()})
    table.set_axis([time.isoformat() for time in times]).round(3).to_csv(name, index_label="time")


def busy(peak_hour, peak_kw, seed=0):
    noise = np.random.default_rng(seed)
    return lambda hours: peak_kw * (0.2 + np.exp(-((hours - peak_hour) ** 2) / 4)) * noise.uniform(0.8, 1.2, len(hours))


def write_fleet(days):
    write("load.csv", {f"home {seed}": busy(19, 2, seed) for seed in range(3)}, "2016-04-01", days)
    write("prices.csv", {"price": busy(19, 150)}, "2016-04-01", days + 1)


def advised(folder):
    """Of the policies that can be followed, the row with the highest NPV."""
    summary = wattfront.load(folder).summary.query("policy != 'best-possible'")
    return summary.loc[summary["npv"].idxmax()]


def test_every_guide_is_followed():
    followed = re.findall(r'follow\("(.*\.md)"\)', Path(__file__).read_text())
    assert sorted(followed) == sorted(guide.name for guide in GUIDES.iterdir())


def test_home_with_pv():
    write("meter.csv", {"Consumption (kWh)": busy(20, 1.5)}, "2025-04-01", 60)
    write(
        "pv.csv", {"AC System Output (W)": lambda hours: np.maximum(0, 3000 - 90 * (hours - 13) ** 2)}, "2025-04-01", 60
    )
    printed, _ = follow("home-with-pv.md")
    best = advised("results/home")
    assert f"Buy {best['storage_kwh']:g} kWh of battery, and run it with {best['policy']}." in printed
    assert advised("results/worse")["npv"] < best["npv"]


def test_business_on_urdb():
    write("load.csv", {"Demand (kW)": busy(14, 400)}, "2025-04-01", 61, "America/Los_Angeles")
    record = {
        "energyratestructure": [[{"rate": 0.1}]],
        "energyweekdayschedule": [[0] * 24] * 12,
        "energyweekendschedule": [[0] * 24] * 12,
        "flatdemandstructure": [[{"rate": 25}]],
        "flatdemandmonths": [0] * 12,
    }
    Path("tariff.json").write_text(json.dumps({"items": [record]}))
    printed, _ = follow("business-on-urdb.md")
    assert f"Buy {advised('results/plant')['storage_kwh']:g} kWh of battery, and run it with controller." in printed
    ranged = advised("results/ranges")
    assert ranged["storage_kwh"] == 400 and ranged["npv_p05"] < ranged["npv_p95"]


def test_tomorrows_bid():
    write_fleet(days=120)
    printed, _ = follow("tomorrows-bid.md")
    assert "Against the best deterministic plan" in printed
    bid = pd.read_csv("bid.csv")
    assert list(bid["time"]) == [f"2016-07-30T{hour:02}:00:00+02:00" for hour in range(24)]
    assert wattfront.load("results/fleet").points["case"].nunique() == 28


def test_notebook():
    write_fleet(days=120)
    _, variables = follow("notebook.md")
    built_in, mine, scored = (variables[name].points.set_index("policy") for name in ["built_in", "mine", "scored"])
    moved = built_in["cost_actual"] != mine["cost_actual"]
    assert moved["day-plan"] and not moved["no-battery"] and not moved["optimum"]
    assert 0 < scored.loc["my-rule", "share_of_possible"] < 1
    assert "Charges in the four cheapest hours." in Path("results/mine/report.html").read_text()
