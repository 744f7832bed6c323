"""Hands a study, its changes and its pandas data to the program."""

import datetime
import json
import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ._program import InputError

Study: TypeAlias = str | os.PathLike[str] | Mapping[str, object]
"""A study file, a bundled study's name, or a study's keys."""
Data: TypeAlias = Mapping[str, "pd.Series[float] | pd.DataFrame"]
"""Series by the dotted key of the source that they stand for."""


@dataclass
class Handed:
    """A study as the program takes it."""

    arguments: list[str]
    """They end the command."""
    text: str
    """For its standard input."""


def hand_over(study: Study, changes: Mapping[str, object], data: Data, folder: Path) -> Handed:
    """The `data` are written into `folder`."""
    arguments = []
    for position, (key, values) in enumerate(data.items()):
        if key in changes or f"{key}.file" in changes:
            raise InputError(f"`{key}` is given both in `data` and in `set`\n  fix: give it once")
        path = folder / f"series-{position + 1}.csv"
        table = _with_times(key, values)
        table.to_csv(path, index_label="time")
        arguments.append(f"--data={key}={path}")
        if isinstance(values, pd.Series):
            arguments.append(f"--set={key}.column={_toml(table.columns[0])}")
    arguments += [f"--set={key}={_toml(value)}" for key, value in changes.items()]
    if isinstance(study, Mapping):
        text = "".join(f"{_toml(str(key))} = {_toml(value)}\n" for key, value in study.items())
        return Handed([*arguments, "--", "-"], text)
    return Handed([*arguments, "--", os.fspath(study)], "")


def _with_times(key: str, values: object) -> pd.DataFrame:
    """As a table of numbers, whose index is text that keeps each time's offset."""
    if isinstance(values, pd.Series):
        table = values.to_frame("site" if values.name is None else values.name)
    elif isinstance(values, pd.DataFrame):
        table = values
    else:
        raise InputError(f"data[{key!r}] is a {type(values).__name__}\n  fix: give a pandas Series or DataFrame")
    times = table.index.to_timestamp() if isinstance(table.index, pd.PeriodIndex) else table.index
    if not isinstance(times, pd.DatetimeIndex) or times.hasnans:
        raise InputError(f"data[{key!r}] lacks a time in its index\n  fix: index every row by time, as with set_index")
    for name, kind in table.dtypes.items():
        if not pd.api.types.is_numeric_dtype(kind):
            raise InputError(f"data[{key!r}] has {kind} in {name!r}\n  fix: keep only columns of numbers")
    names = [str(name) for name in table.columns]
    return table.astype(float).set_axis([time.isoformat() for time in times]).set_axis(names, axis="columns")


def _toml(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case numbers.Real():
            return str(value)
        case datetime.date():
            return value.isoformat()
        case str() | os.PathLike():
            return json.dumps(os.fspath(value), ensure_ascii=False)
        case Mapping():
            return "{ " + ", ".join(f"{_toml(str(key))} = {_toml(item)}" for key, item in value.items()) + " }"
        case list() | tuple() | range():
            return "[" + ", ".join(map(_toml, value)) + "]"
    if hasattr(value, "tolist"):
        return _toml(value.tolist())
    raise InputError(f"{value!r} cannot be written in a study\n  fix: use numbers, text, dates, lists and dicts")
