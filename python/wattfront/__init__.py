"""Run wattfront studies, and read their results as pandas data frames."""

import datetime
import importlib.metadata
import json
import numbers
import os
import re
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

__all__ = ["InputError", "Results", "WattfrontError", "WattfrontWarning", "load", "run"]

_FORMAT = 1
_NAMES = ("case", "policy", "item", "label", "status", "message")
# Older versions of pandas lose a float's last digit unless asked; newer ones warn when asked.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_GUARDED = re.compile(r"^'(?=[' ]*[=+\-@\t\r])")


class WattfrontError(Exception):
    """wattfront failed; the message is its own."""


class InputError(WattfrontError):
    """A study, a data file or a folder is at fault; the message says where, and how to mend it."""


class WattfrontWarning(UserWarning):
    """A warning of the run, or a point with no feasible plan."""


class Results(Mapping[str, pd.DataFrame]):
    """A run's tables by name, each read when first used: `results["points"]`, or `results.points`."""

    def __init__(self, folder: Path, info: dict[str, Any]) -> None:
        self.folder = folder
        """Where the tables, the figures and the report are."""
        self.info = info
        """The content of run.json."""
        self._files = {Path(name).stem: name for name in info["files"] if name.endswith((".csv", ".parquet"))}
        self._tables: dict[str, pd.DataFrame] = {}
        self._scratch: tempfile.TemporaryDirectory[str] | None = None

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = _read_table(self.folder / self._files[name])
        return self._tables[name]

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or name not in self._files:
            raise AttributeError(f"these results have no table {name!r}")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)

    def __repr__(self) -> str:
        return f"<wattfront results in {self.folder}: {', '.join(self)}>"


def run(
    study: str | os.PathLike[str],
    set: Mapping[str, object] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    figures: bool | None = None,
) -> Results:
    """Run a study file or a bundled study. `set` overrides its dotted keys.

    Without `out` the results live in a temporary folder for as long as the object returned does.
    Figures are drawn if `out` is given, unless `figures` says otherwise.
    """
    scratch = tempfile.TemporaryDirectory(prefix="wattfront-") if out is None else None
    folder = Path(scratch.name if scratch else out or ".")
    command = [_binary(), "run", "--quiet", f"--out={folder}"]
    command += [f"--set={key}={_toml(value)}" for key, value in (set or {}).items()]
    command += [] if threads is None else [f"--threads={threads}"]
    command += [] if (out is not None if figures is None else figures) else ["--no-figures"]
    ended = subprocess.run([*command, "--", os.fspath(study)], capture_output=True, encoding="utf-8", errors="replace")
    if ended.returncode not in (0, 3):
        message = ended.stderr.partition("error: ")[2].strip() or f"wattfront ended with code {ended.returncode}"
        raise (InputError if ended.returncode == 2 else WattfrontError)(message)
    for line in ended.stderr.splitlines():
        warnings.warn(re.sub("^(warning|error): ", "", line), WattfrontWarning, stacklevel=2)
    results = load(folder)
    results._scratch = scratch
    return results


def load(dir: str | os.PathLike[str]) -> Results:
    """Open a folder that `wattfront run` or `wattfront merge` wrote."""
    folder = Path(dir).absolute()
    is_swapping = (folder / ".wattfront.swap").exists() and not (folder / "run.json").exists()
    if is_swapping or (folder / "work" / "ready" / "run.json").exists():
        raise InputError(f"{dir}: a run stopped while moving its results in\n  fix: run `wattfront report` on it")
    try:
        info = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        found = info["format"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{dir}: this is not a folder of results: it has no readable run.json") from None
    if found != _FORMAT:
        raise InputError(f"{dir}: these results have format {found}, not {_FORMAT}\n  fix: install a newer wattfront")
    return Results(folder, info)


def _binary() -> str:
    """The program that was installed with this module, whether or not it is on the path."""
    try:
        files = importlib.metadata.files("wattfront") or []
    except importlib.metadata.PackageNotFoundError:
        files = []
    installed = (str(file.locate()) for file in files if file.name in ("wattfront", "wattfront.exe"))
    binary = next(installed, None) or shutil.which("wattfront")
    if binary is None:
        raise WattfrontError("the wattfront program is missing; install the wheel again")
    return binary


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


def _read_table(path: Path) -> pd.DataFrame:
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    # A site may be called NA or 007, and the apostrophe that stops a spreadsheet's formula is no part of a name.
    names = dict.fromkeys(_NAMES, "str")
    table: pd.DataFrame = pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""], **_EXACT_FLOATS)
    return table.replace(_GUARDED, "", regex=True)
