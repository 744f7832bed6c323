"""A folder of results, as pandas data frames."""

import json
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ._program import InputError, call

_FORMAT = 1
_NAMES = ("case", "policy", "item", "label", "status", "message")
# Older versions of pandas lose a float's last digit unless asked; newer ones warn when asked.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_GUARDED = re.compile(r"^'(?=[' ]*[=+\-@\t\r])")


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

    @cached_property
    def answer(self) -> str:
        """The answer, as `wattfront run` prints it."""
        return self._printed("text")

    def _repr_html_(self) -> str:
        """What a notebook shows: the answer and its main figure."""
        return self._printed("html")

    def _printed(self, form: str) -> str:
        return call(["report", f"--print={form}", "--", str(self.folder)])

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = read_table(self.folder / self._files[name])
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


def read_table(path: Path) -> pd.DataFrame:
    """One that wattfront wrote."""
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    # A site may be called NA or 007, and the apostrophe that stops a spreadsheet's formula is no part of a name.
    names = dict.fromkeys(_NAMES, "str")
    table: pd.DataFrame = pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""], **_EXACT_FLOATS)
    return table.replace(_GUARDED, "", regex=True)
