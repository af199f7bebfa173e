"""Lays out the program's CSV and JSON as data frames."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

_MODEL = ["part", "name", "term", "reference"]
_TEXT_COLUMNS = {
    "codes": ["code", "parent", "label"],
    "cox": _MODEL,
    "describe": ["name", "type", "level", "unit"],
    "graph": ["description"],
    "kmeans": ["cluster", "description"],
    "logistic": _MODEL,
    "paths": ["starts_at", "state"],
    "regression": ["term"],
    "relations": ["x", "y", "reason"],
    "som": ["unit", "description"],
    "stability": ["group", "verdict"],
    "survival": ["curve"],
}


def records(items: list[Any]) -> pd.DataFrame:
    """A row for each message. A field that is withheld in every row is a column of NaN."""
    frame = pd.json_normalize(items)
    return frame.astype({name: float for name in frame if frame[name].isna().all()})


def _from_csv(path: Path, analysis: str, details: dict[str, Any]) -> pd.DataFrame:
    frame = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8")
    # The apostrophe keeps spreadsheets from taking text for a formula.
    guard = r"^'(?=[ \n]*[-=+@\t\r])"
    frame.columns = frame.columns.str.replace(guard, "", regex=True)
    text = ["caveat", *_TEXT_COLUMNS.get(analysis, [])]
    if analysis == "bins":
        text += [axis["name"] for axis in details["by"] if axis["levels"]]
    for name in frame:
        if name in text:
            frame[name] = frame[name].str.replace(guard, "", regex=True).mask(frame[name] == "")
        else:
            cells = [math.nan if cell[:1] in ("", "<") else float(cell) for cell in frame[name]]
            frame[name] = pd.Series(cells, dtype=float)
    if details.get("protection", {}).get("floor", 0) > 1:
        for name in {"relations": ["n"], "codes": ["second_total"]}.get(analysis, []):
            if name in frame:
                frame[name] = frame[name].mask(frame[name] == 0)
    if analysis in ("cox", "logistic"):
        # The notes on the whole model are among the caveats, and need no rows.
        frame = frame[(frame["part"] != "all") | frame["term"].notna()].reset_index(drop=True)
    return frame


def _compared(details: dict[str, Any]) -> pd.DataFrame:
    rows = []
    for column in details["columns"]:
        for name, stratum in [(None, column["overall"])] + [
            (stratum["name"], stratum) for stratum in column["strata"]
        ]:
            place = {"name": column["name"], "stratum": name}
            figures = {key: stratum.get(key) for key in ("count", "missing", "mean", "sd")}
            quartiles = dict(zip(("q1", "median", "q3"), stratum["quartiles"], strict=False))
            rows.append({**place, **figures, **quartiles, "smd": column.get("smd")})
            for level in stratum["levels"]:
                rows.append({**place, "level": level["name"], "count": level["count"]})
    numbers = ["count", "missing", "mean", "sd", "q1", "median", "q3", "smd"]
    frame = pd.DataFrame(rows, columns=["name", "stratum", "level", *numbers])
    return frame.astype(dict.fromkeys(numbers, float))


def _rows(details: dict[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame(details["rows"], columns=[column["name"] for column in details["columns"]])
    for column in details["columns"]:
        name, kind = column["name"], column["type"].removeprefix("VARIABLE_TYPE_")
        if kind in ("NUMERIC", "BINARY"):
            frame[name] = frame[name].astype(float)
        elif kind in ("CATEGORICAL", "ORDINAL") and column["levels"]:
            frame[name] = pd.Categorical(frame[name], column["levels"], ordered=kind == "ORDINAL")
    return frame


def main_frame(analysis: str, details: dict[str, Any], csv: Path) -> pd.DataFrame:
    """The table that stands for a result."""
    if analysis == "estimate":
        return records(details["options"])
    if analysis == "compare":
        return _compared(details)
    if analysis == "table":
        return _rows(details)
    return _from_csv(csv, analysis, details)
