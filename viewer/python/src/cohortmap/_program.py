"""Runs the cohortmap program, and turns what it says into warnings and exceptions."""

import inspect
import os
import shutil
import subprocess
import warnings
from collections.abc import Sequence


class CohortmapError(Exception):
    """The program could not answer."""


class InputError(CohortmapError, ValueError):
    """The question or its data is at fault."""


class CohortmapWarning(UserWarning):
    """A site is missing from a result, or its figures have a caveat."""


def _warn(message: str) -> None:
    """Blames the first line outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, CohortmapWarning, stacklevel=level)


def run(words: Sequence[str]) -> str:
    """Gives the standard output. Each word is one argument, and no shell sees it."""
    program = shutil.which("cohortmap", path=os.environ.get("COHORTMAP_BIN") or None)
    if program is None:
        raise CohortmapError(
            "The cohortmap program was not found. Install it, or set COHORTMAP_BIN to its folder."
        )
    ended = subprocess.run(
        [program, *words],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    said = []
    for line in ended.stderr.split("\n"):
        if line.startswith("warning: "):
            _warn(line.removeprefix("warning: "))
        elif line and not line.startswith("["):  # Progress begins with "[2/4 sites]".
            said.append(line.removeprefix("cohortmap: "))
    if ended.returncode != 0:
        kind = InputError if ended.returncode == 2 else CohortmapError
        raise kind("\n".join(said) or f"cohortmap ended with status {ended.returncode}.")
    return ended.stdout
