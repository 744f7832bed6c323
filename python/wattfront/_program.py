"""Calls the wattfront program, and turns what it says into exceptions and warnings."""

import importlib.metadata
import re
import shutil
import subprocess
import warnings

_SOME_INFEASIBLE = 3
_BAD_INPUT = 2


class WattfrontError(Exception):
    """wattfront failed; the message is its own."""


class InputError(WattfrontError):
    """A study, a data file or a folder is at fault; the message says where, and how to mend it."""


class WattfrontWarning(UserWarning):
    """A warning of the run, or a point with no feasible plan."""


def call(arguments: list[str], study_text: str = "") -> str:
    """What the program prints. `study_text` is its standard input."""
    command = [_binary(), *arguments]
    ended = subprocess.run(command, input=study_text, capture_output=True, encoding="utf-8", errors="replace")
    if ended.returncode not in (0, _SOME_INFEASIBLE):
        message = ended.stderr.partition("error: ")[2].strip() or f"wattfront ended with code {ended.returncode}"
        raise (InputError if ended.returncode == _BAD_INPUT else WattfrontError)(message)
    for line in ended.stderr.splitlines():
        if not re.fullmatch(r"\w+: [\d.]+% done", line):
            warnings.warn(re.sub("^(warning|error): ", "", line), WattfrontWarning, stacklevel=3)
    return ended.stdout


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
