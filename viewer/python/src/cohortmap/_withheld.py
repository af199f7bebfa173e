"""The program's JSON has 0 for a withheld value, beside a mark. Here it becomes None."""

from typing import Any

_MARKS = {
    "few": ["count"],
    "few_known": ["count", "mean", "sd"],
    "few_missing": ["missing"],
    "few_events": ["events"],
    "few_patients": ["patients"],
    "few_left_out": ["left_out"],
    "few_withheld": ["withheld", "withheld_patients"],
    "count_withheld": ["count"],
    "first_count_withheld": ["first_count"],
    "second_count_withheld": ["second_count"],
    "counts_withheld": ["patients", "left_out"],
    "figures_withheld": ["count", "missing", "mean", "sd", "withheld"],
    "problem": ["count", "missing", "mean", "sd", "withheld"],
}

# Counts that have no mark: under a floor, their 0 stands for any number below it.
_FLOORED = {
    "": ["patients", "events"],
    "attrition": ["all", "filtered", "compared", "complete"],
    "by_site": ["patients", "events"],
    "curves": ["patients"],
    "differences": ["first_total", "second_total"],
    "groups": ["count"],
    "omitted": [
        "without_event_patients",
        "without_readings_patients",
        "readings_after_event",
        "incomplete_readings",
    ],
    "pairs": ["n"],
    "sites": ["n"],
    "subgroups": ["patients", "events"],
}

_ABSENT = ("SITE_STATUS_OFFLINE", "SITE_STATUS_REFUSED")
_WITHOUT_MEAN = ("VARIABLE_TYPE_CATEGORICAL", "VARIABLE_TYPE_ORDINAL")


def blank_withheld(value: Any, floored: bool, field: str = "") -> Any:
    """Gives a copy of `value`, which is the JSON of `field`."""
    if isinstance(value, list):
        return [blank_withheld(item, floored, field) for item in value]
    if not isinstance(value, dict):
        return value
    copy = {name: blank_withheld(item, floored, name) for name, item in value.items()}
    hidden = [name for mark, names in _MARKS.items() if value.get(mark) for name in names]
    if floored:
        hidden += _FLOORED.get(field, [])
    if value.get("status") in _ABSENT:
        hidden += ["patients", "left_out"]
    if field in ("columns", "sites") and value.get("type") in _WITHOUT_MEAN:
        hidden += ["mean", "sd"]
    for name in hidden:
        if copy.get(name) == 0:
            copy[name] = None
    if "mean_patients" in value:
        known = value["mean_patients"]
        copy["mean"] = [mean if n else None for mean, n in zip(value["mean"], known, strict=True)]
        copy["mean_patients"] = [n or None for n in known]
    return copy
