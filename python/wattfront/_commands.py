"""`run` and `plan`."""

import datetime
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ._program import WattfrontError, call
from ._results import Results, load, read_table
from ._study import Data, Study, hand_over


def run(
    study: Study,
    set: Mapping[str, object] | None = None,
    *,
    data: Data | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    figures: bool | None = None,
) -> Results:
    """Run a study file, a bundled study, or a dict of a study's keys. `set` overrides its dotted keys.

    `data` maps a source's dotted key, such as "data.load", to a Series or DataFrame with a time index. It is in kW or
    per kWh unless the study gives a unit, and in the study's zone if it has none.

    Without `out` the results live in a temporary folder for as long as the object returned does.
    Figures are drawn if `out` is given, unless `figures` says otherwise.
    """
    scratch = tempfile.TemporaryDirectory(prefix="wattfront-") if out is None else None
    folder = Path(scratch.name if scratch else out or ".")
    command = ["run", "--quiet", f"--out={folder}"]
    command += [] if threads is None else [f"--threads={threads}"]
    command += [] if (out is not None if figures is None else figures) else ["--no-figures"]
    with tempfile.TemporaryDirectory(prefix="wattfront-") as inputs:
        handed = hand_over(study, set or {}, data or {}, Path(inputs))
        call(command + handed.arguments, handed.text)
    results = load(folder)
    results._scratch = scratch
    return results


def plan(
    study: Study,
    set: Mapping[str, object] | None = None,
    *,
    data: Data | None = None,
    day: datetime.date | str | None = None,
    policy: str | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """The advised plan, or the best of `policy`, for `day` or else the day after the last measurement.

    It has a row for each slot, and its `attrs["answer"]` is the answer. The other arguments are as for `run`.
    """
    command = ["plan"]
    command += [] if day is None else [f"--day={day.strftime('%Y-%m-%d') if isinstance(day, datetime.date) else day}"]
    command += [] if policy is None else [f"--policy={policy}"]
    command += [] if threads is None else [f"--threads={threads}"]
    with tempfile.TemporaryDirectory(prefix="wattfront-") as folder:
        path = Path(folder, "plan.csv")
        handed = hand_over(study, set or {}, data or {}, Path(folder))
        printed = call([*command, f"--to={path}", *handed.arguments], handed.text)
        if not path.exists():
            raise WattfrontError("there is no feasible plan; the warnings say why")
        table = read_table(path)
    table.attrs["answer"] = printed.replace(f"Plan: {path} has", "The table has")
    return table
