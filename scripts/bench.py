"""The benchmarks behind scripts/bench: bench.py BINARY [NAME...]."""

import csv
import datetime
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

STUDIES = Path(__file__).resolve().parent.parent / "studies"


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"

    def against(self, other: "Usage") -> str:
        return (
            f"{self}; {self.seconds / other.seconds:.1f}× the time, {self.megabytes / other.megabytes:.1f}× the memory"
        )


@dataclass(frozen=True)
class Bench:
    binary: Path
    scratch: Path

    def measure(self, *arguments: str) -> Usage:
        with tempfile.TemporaryFile("w+") as errors:
            started = time.perf_counter()
            process = subprocess.Popen([self.binary, *arguments], stdout=subprocess.DEVNULL, stderr=errors)
            _, status, resources = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                errors.seek(0)
                sys.exit(f"{' '.join(arguments)} failed:\n{errors.read()}")
        return Usage(seconds, resources.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))

    def run(self, study: str, *sets: str, threads: int = 2, solver: str = "auto", repeats: int = 1) -> Usage:
        """The median of whole runs, from reading to tables."""
        (self.scratch / "study.toml").write_text(study)
        options = ["--no-figures", f"--threads={threads}", f"--solver={solver}", *(f"--set={key}" for key in sets)]

        def once() -> Usage:
            out = tempfile.mkdtemp(dir=self.scratch)
            usage = self.measure("run", str(self.scratch / "study.toml"), "--out", out, *options)
            for table in ("timings.csv", "points.csv"):
                Path(out, table).replace(self.scratch / table)
            return usage

        return sorted((once() for _ in range(repeats)), key=lambda usage: usage.seconds)[repeats // 2]

    def plan_seconds(self) -> float:
        """What the last run spent on the measured days' plans."""
        with open(self.scratch / "timings.csv") as file:
            return sum(float(row["plan_seconds"]) for row in csv.DictReader(file))


def bundled(name: str, *without: str) -> str:
    """A bundled study, less some of its policies."""
    text = (STUDIES / f"{name}.toml").read_text()
    for policy in without:
        text = re.sub(rf'\[policy\.{policy}\]\n(.+\n)+|"policy\.{policy}\..*\n', "", text)
    return text


def budget_sweep(homes: int = 25) -> str:
    """The deterministic bid and the 180 budgets of `aggregator`, with its fleet repeated in every 25 homes."""

    def repeated(match: re.Match[str]) -> str:
        numbers = [int(site[1:]) for site in json.loads(match[0])]
        return json.dumps([f"h{first + number:02}" for first in range(0, homes, 25) for number in numbers])

    text = bundled("aggregator", "deterministic-mean", "stochastic").replace("sites = 25", f"sites = {homes}")
    return re.sub(r'\["h\d\d"[^\]]*\]', repeated, text)


def fleet(bench: Bench) -> None:
    independent = "[replay]\nsite_correlation = 0\ntime_correlation = 0"
    usage = bench.run(budget_sweep().replace("[replay]", independent), threads=1, repeats=5)
    yardstick = [bench.binary.parent / "examples/cold_relaxations", bench.scratch / "study.toml"]
    cold = float(subprocess.run(yardstick, check=True, capture_output=True, text=True).stdout)
    print(f"  whole study, one thread: {usage}; 181 cold HiGHS relaxations: {cold:.2f} s")
    print(
        f"  speed-up: {cold / usage.seconds:.1f} for the whole study, {cold / bench.plan_seconds():.0f} for its plans"
    )


def demand_charge(bench: Bench) -> None:
    study = bundled("demand-charge")
    usage = bench.run(study, "data.load.sites=53", "period.from=2024-01-02")
    print(f"  53 homes, 730 days, four configurations, six policies: {usage}")
    seconds = {}
    for solver in ("auto", "highs"):
        bench.run(study, "data.load.sites=1", "period.to=2025-01-14", threads=1, solver=solver)
        seconds[solver] = bench.plan_seconds()
    ratio = seconds["highs"] / seconds["auto"]
    print(f"  one home's 14 days: kernel {seconds['auto']:.4f} s, HiGHS {seconds['highs']:.2f} s; ratio {ratio:.0f}")


def factory_errors(bench: Bench) -> None:
    print(f"  {bench.run(bundled('factory-errors'))}")


def community(bench: Bench) -> None:
    print(f"  {bench.run(bundled('community'))}")


def home_and_plant(policy: str) -> tuple[str, str]:
    """A year at 15 minutes of a solar home, and of a plant with two demand charges and a ratchet."""
    year = "format = 1\ntimezone = 'UTC'\nstep_minutes = 15\nperiod = { from = 2025-01-01, to = 2025-12-31 }\n"
    year += f"policy.only = {policy}\n"
    home = year + (
        "data = { load = { synthetic = 'household' }, pv = { synthetic = 'pv', scale = 3 } }\n"
        "tariff = { energy = [{ price = 0.3 }, { price = 0.1, hours = [0, 6] }], export = 0.05 }\n"
        "battery.a = { capacity_kwh = 10, power_kw = 5, efficiency = 0.95, cost_per_kwh = 400 }\n"
    )
    plant = year + (
        "data.load = { synthetic = 'factory' }\n"
        "tariff.energy = [{ price = 0.1 }, { price = 0.25, hours = [16, 21] }]\n"
        "tariff.demand = [{ price = 20, ratchet = { lookback = 11, share = 0.8 } }, { price = 10, hours = [16, 21] }]\n"
        "battery.a = { capacity_kwh = 1000, power_kw = 500, efficiency = 0.95, cost_per_kwh = 300 }\n"
    )
    return home, plant


def wear(model: str) -> str:
    return f"battery.a.wear={{ model = '{model}', cycles = 5000, exponent = 1.7 }}"


def adaptive(bench: Bench) -> None:
    home, plant = home_and_plant("{ plan = 'adaptive' }")
    cases = {
        "home": [home],
        "plant, one charge": [plant, "tariff.demand=[{ price = 20 }]"],
        "plant, one charge, rainflow wear": [plant, "tariff.demand=[{ price = 20 }]", wear("rainflow")],
        "plant, two charges": [plant],
    }
    for name, case in cases.items():
        measured = bench.run(*case, "forecast.method=last-week", threads=1)
        replayed = bench.run(*case, "forecast.method=last-week", "replay.samples=1000", threads=1)
        print(f"  {name}: {measured}; with 1000 futures: {replayed.against(measured)}", flush=True)


def day_plans(bench: Bench) -> None:
    home, plant = home_and_plant("{ plan = 'forecast' }")
    one_charge = [plant, "tariff.demand=[{ price = 20 }]"]
    second_battery = "battery.b={ capacity_kwh = 200, power_kw = 400, efficiency = 0.9 }"
    stochastic = "policy.only.plan=stochastic"
    tank = ["data.hot_water={ synthetic = 'hot-water' }", "water_heater.a={ capacity_kwh = 6, power_kw = 3 }"]
    appliances = [f"appliance.a{kw}={{ power_kw = {kw}, hours = 2 }}" for kw in (1, 2, 3)]
    below_zero = "[{ price = 0.1 }, { price = -0.05, hours = [11, 15] }]"
    cases = {
        "plant, two charges": [plant],
        "plant, a half-hour window": [plant, "tariff.demand=[{ price = 20, window_minutes = 30 }]"],
        "plant, rainflow wear": [*one_charge, wear("rainflow")],
        "plant, cycle-start wear": [*one_charge, wear("cycle-start")],
        "plant, two batteries": [*one_charge, second_battery],
        "plant, two batteries that flatten": [*one_charge, second_battery, "policy.only.goal=flatten"],
        "plant, stochastic": [*one_charge, stochastic],
        "plant, stochastic with cycle-start wear": [*one_charge, stochastic, wear("cycle-start")],
        "home, a tank": [home, *tank],
        "home, three appliances": [home, *appliances],
        "home, negative prices": [home, f"tariff.energy={below_zero}", f"tariff.export={below_zero}"],
        "home, exports dearer than imports": [home, "tariff.export=0.15"],
    }
    plain = bench.run(*one_charge, "forecast.method=last-week", threads=1, repeats=3)
    print(f"  plant, one charge: {plain}")
    for name, case in cases.items():
        print(f"  {name}: {bench.run(*case, 'forecast.method=last-week', threads=1).against(plain)}", flush=True)


def fronts(bench: Bench) -> None:
    many = ["sweep.policy.robust.load_budget={ from = 0, to = 1, step = 0.003 }", "replay.samples=100"]
    two = bench.run(budget_sweep(), *many)
    three = bench.run(budget_sweep(), *many, "front.objectives=['cost_mean', 'cost_sd', 'wear_cost']")
    print(f"  10,021 points, two objectives: {two}\n  three objectives: {three.against(two)}")


def optimum(bench: Bench) -> None:
    home, plant = home_and_plant("{ plan = 'perfect', horizon = 'period' }")
    tank = ["data.hot_water={ synthetic = 'hot-water' }", "water_heater.a={ capacity_kwh = 6, power_kw = 3 }"]
    cases = {
        "home": [home],
        "home, exports dearer than imports": [home, "tariff.export=0.15"],
        "home, cycle-start wear": [home, wear("cycle-start")],
        "home, density wear": [home, wear("density")],
        "home, a tank": [home, *tank],
        "home, two appliances": [home, *(f"appliance.a{kw}={{ power_kw = {kw}, hours = 2 }}" for kw in (1, 2))],
        "home, dear exports and rainflow wear": [home, "tariff.export=0.15", wear("rainflow")],
        "plant": [plant],
        "plant, two batteries": [plant, "battery.b={ capacity_kwh = 200, power_kw = 400, efficiency = 0.9 }"],
        "plant, rainflow wear": [plant, wear("rainflow")],
        "plant, cycle-start wear": [plant, wear("cycle-start")],
        "plant, density wear": [plant, wear("density")],
    }
    for name, case in cases.items():
        usage = bench.run(*case, threads=1)
        with open(bench.scratch / "points.csv") as file:
            print(f"  {name}: {usage}; gap {float(next(csv.DictReader(file))['gap']):.2g}", flush=True)
    print(f"  plant, by HiGHS: {bench.run(plant, threads=1, solver='highs')}")


def half_year(bench: Bench) -> None:
    period = ["period.from=2025-11-01", "period.to=2026-04-30"]
    four = re.sub(r"\[sweep\]\n(.+\n)+", "", bundled("aggregator"))
    print(f"  181 days of forecasts, plans and replay, four policies: {bench.run(four, *period)}")
    print(f"  the same with the 180 budgets: {bench.run(budget_sweep(), *period, 'output.samples=false')}")


def scaling(bench: Bench) -> None:
    base = bench.run(budget_sweep(), repeats=3)
    print(f"  25 homes, 181 points, 1000 samples: {base}")
    finer = "sweep.policy.robust.load_budget=" + json.dumps([step / 59 for step in range(60)])
    print(f"  ten times the sites: {bench.run(budget_sweep(250)).against(base)}")
    print(f"  ten times the samples: {bench.run(budget_sweep(), 'replay.samples=10000').against(base)}")
    print(f"  ten times the points: {bench.run(budget_sweep(), finer).against(base)}")
    print(f"  15-minute slots: {bench.run(budget_sweep(), 'step_minutes=15').against(base)}")
    own = (
        "{{ sites = ['h{0:02}'], capacity_kwh = {1}, power_kw = 3, efficiency = 0.95, cost_per_kwh = {2}, wear = {3} }}"
    )
    wear = "{ model = 'cycle-start', cycles = 5135.7, exponent = 1.759 }"
    unlike = [f"battery.own{home}={own.format(home, 3 + home / 50, 300 + home, wear)}" for home in range(1, 251)]
    print(f"  250 homes with a further battery each, all different: {bench.run(budget_sweep(250), *unlike)}")
    print(f"  2,500 homes: {bench.run(budget_sweep(2500)).against(base)}")


def reading(bench: Bench) -> None:
    def inspect(rows: int) -> Usage:
        first, path = datetime.datetime(2000, 1, 1), bench.scratch / "meter.csv"
        with open(path, "w") as file:
            file.write("Datum;Verbrauch (kWh)\n")
            for row in range(rows):
                file.write(f"{first + datetime.timedelta(minutes=15 * row):%d.%m.%Y %H:%M};0,{row % 97}\n")
        return min((bench.measure("inspect", str(path)) for _ in range(3)), key=lambda usage: usage.seconds)

    short = inspect(100_000)
    print(f"  100,000 rows: {short}\n  1,000,000 rows: {inspect(1_000_000).against(short)}")


def main() -> None:
    benchmarks: list[Callable[[Bench], None]] = [
        fleet,
        demand_charge,
        factory_errors,
        community,
        day_plans,
        fronts,
        adaptive,
        optimum,
        half_year,
        scaling,
        reading,
    ]
    by_name = {benchmark.__name__.replace("_", "-"): benchmark for benchmark in benchmarks}
    binary, *names = sys.argv[1:]
    if not by_name.keys() >= set(names):
        sys.exit(f"The benchmarks are {', '.join(by_name)}.")
    for name in names or by_name:
        print(name, flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            by_name[name](Bench(Path(binary), Path(scratch)))


if __name__ == "__main__":
    main()
