"""One function for each of the program's commands."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from ._arguments import words_for
from ._frames import main_frame, records
from ._program import InputError, run
from ._result import Result
from ._withheld import blank_withheld

Columns = str | Iterable[str]
File = str | os.PathLike[str]


def _ask(command: str, **options: Any) -> Result:
    if options.keys() & {"out", "format", "json"}:
        raise InputError("A result is a data frame. To write a file, use `export`.")
    with TemporaryDirectory(prefix="cohortmap-") as folder:
        csv = Path(folder, "result.csv")
        words = words_for(command, {**options, "out": csv, "json": True}, Path(folder))
        answer = json.loads(run(words))
        details = blank_withheld(answer, answer.get("protection", {}).get("floor", 0) > 1)
        analysis = "estimate" if "options" in details else command
        result = Result(main_frame(analysis, details, csv))
    result.analysis, result.details = analysis, details
    return result


def export(analysis: str, out: File, **options: Any) -> None:
    """Writes a result in the format of the file's extension: "report.html", "table.rtf"."""
    with TemporaryDirectory(prefix="cohortmap-") as folder:
        run(words_for(analysis, {**options, "out": out}, Path(folder)))


def sites(**options: Any) -> pd.DataFrame:
    """The sites that you may query, and their policies."""
    with TemporaryDirectory(prefix="cohortmap-") as folder:
        answer = json.loads(run(words_for("sites", {**options, "json": True}, Path(folder))))
    return records(answer["sites"])


def describe(columns: Columns | None = None, **options: Any) -> Result:
    """Each column's type, completeness and distribution."""
    return _ask("describe", columns=columns, **options)


def graph(attributes: Columns, **options: Any) -> Result:
    """Groups of similar patients. `save=FILE` keeps them, and `part("edges")` links them."""
    return _ask("graph", attributes=attributes, **options)


def stability(groups_from: File, **options: Any) -> Result:
    """Whether saved groups are real, or only slices of one cloud."""
    return _ask("stability", groups_from=groups_from, **options)


def compare(by: str | None = None, columns: Columns | None = None, **options: Any) -> Result:
    """Table 1 as numbers. The rows without a `stratum` are of all patients."""
    return _ask("compare", by=by, columns=columns, **options)


def survival(time: str, event: str, by: str | None = None, **options: Any) -> Result:
    """Survival curves. `event` is a column or a condition."""
    return _ask("survival", time=time, event=event, by=by, **options)


def logistic(outcome: str, attributes: Columns, **options: Any) -> Result:
    """Odds ratios. `outcome` is a column or a condition."""
    return _ask("logistic", outcome=outcome, attributes=attributes, **options)


def cox(time: str, event: str, attributes: Columns, **options: Any) -> Result:
    """Hazard ratios, stratified by site. `event` is a column or a condition."""
    return _ask("cox", time=time, event=event, attributes=attributes, **options)


def regression(outcome: str, attributes: Columns, **options: Any) -> Result:
    """Least squares."""
    return _ask("regression", outcome=outcome, attributes=attributes, **options)


def codes(terminology: File, column: Columns | None = None, **options: Any) -> Result:
    """Uses of codes, on their terminology's hierarchy."""
    return _ask("codes", terminology=terminology, column=column, **options)


def paths(time: str, value: str, **options: Any) -> Result:
    """Patients in each state of a measurement, period by period."""
    return _ask("paths", time=time, value=value, **options)


def relations(attributes: Columns | None = None, **options: Any) -> Result:
    """The strength of the relationship in every pair of variables."""
    return _ask("relations", attributes=attributes, **options)


def bins(by: Columns, **options: Any) -> Result:
    """Counts and means in bins that all sites share."""
    return _ask("bins", by=by, **options)


def pca(attributes: Columns, **options: Any) -> Result:
    """Principal components."""
    return _ask("pca", attributes=attributes, **options)


def kmeans(attributes: Columns, **options: Any) -> Result:
    """Clusters of patients around their means."""
    return _ask("kmeans", attributes=attributes, **options)


def som(attributes: Columns, **options: Any) -> Result:
    """A self-organising map."""
    return _ask("som", attributes=attributes, **options)


def table(local: pd.DataFrame | File, columns: Columns | None = None, **options: Any) -> Result:
    """The rows as the agent understands them, in site mode."""
    return _ask("table", local=local, columns=columns, **options)
