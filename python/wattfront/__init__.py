"""Run wattfront studies, and read their results as pandas data frames."""

from ._commands import plan, run
from ._program import InputError, WattfrontError, WattfrontWarning
from ._results import Results, load

__all__ = ["InputError", "Results", "WattfrontError", "WattfrontWarning", "load", "plan", "run"]
