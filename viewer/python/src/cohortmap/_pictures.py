"""One picture for each analysis, of the figures that the program gave."""

import io
from collections.abc import Callable
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ._program import InputError

Details = dict[str, Any]
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
_MOST_BARS = 25


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png")
        return png.getvalue()


def _bars(axes: Axes, labels: Any, values: Any, title: str) -> None:
    shown = list(values)[:_MOST_BARS]
    axes.barh(range(len(shown)), shown)
    axes.set_yticks(range(len(shown)), [str(label)[:40] for label in labels][:_MOST_BARS])
    for row, value in enumerate(shown):
        if pd.isna(value):
            axes.text(0, row, " not given", va="center", color="grey")
    axes.set_ylim(len(shown) - 0.5, -0.5)
    cut = f" (the first {len(shown)} of {len(values)})" if len(values) > len(shown) else ""
    axes.set_xlabel(title + cut)


def _log_scale(axes: Axes, span: float) -> None:
    """`span` is the highest value over the lowest. A wide axis has labels at powers of 10 only."""
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    steps = "123456789" if span < 5 else "25" if span < 300 else ""
    axes.xaxis.set_minor_formatter(
        FuncFormatter(lambda value, _: f"{value:g}" if f"{value:e}"[0] in steps else "")
    )


def _groups(axes: Axes, frame: pd.DataFrame, details: Details) -> None:
    groups, attributes = details["groups"], details["attributes"]
    flat = len(attributes) == 1
    places = {g["id"]: (g["mean"][0], g["count"] if flat else g["mean"][1]) for g in groups}
    edges = details.get("edges", [])
    most = max((edge["multiplicity"] for edge in edges), default=1)
    for edge in edges:
        xs, ys = zip(places[edge["source"]], places[edge["target"]], strict=True)
        axes.plot(xs, ys, color="0.75", linewidth=0.5 + 4 * edge["multiplicity"] / most, zorder=1)
    counts = frame.iloc[:, 1]
    axes.scatter(
        *zip(*places.values(), strict=True),
        s=1500 * counts / counts.max(),
        c="#9ccbe8",
        edgecolors="white",
    )
    for name, place in zip(frame.iloc[:, 0], places.values(), strict=True):
        axes.annotate(str(name).removesuffix(".0"), place, ha="center", va="center")
    titles = [f"Mean {a['label']}" + (f" ({a['unit']})" if a["unit"] else "") for a in attributes]
    axes.set(xlabel=titles[0], ylabel="Patients" if flat else titles[1])
    axes.margins(0.15)


def _forest(axes: Axes, frame: pd.DataFrame, details: Details) -> None:
    if "ratio" in frame:
        frame = frame[frame["ratio"].notna()]
        among = frame["part"].map(
            {"all": "", "within": f" in {details['within']}=", "site": " at "}
        )
        names = frame["term"] + among + frame["name"].fillna("")
        middle, low, high = frame["ratio"], frame["ratio_low"], frame["ratio_high"]
        title, no_effect = "Hazard ratio" if details["time"] else "Odds ratio", 1
        _log_scale(axes, max(high.max(), 1) / min(low.min(), 1))
    else:
        frame = frame.iloc[1:]  # The intercept comes first.
        names, middle, low, high = frame["term"], frame["estimate"], frame["low"], frame["high"]
        title, no_effect = "Coefficient", 0
    rows = range(len(frame))
    axes.axvline(no_effect, color="0.6", linestyle=":")
    axes.hlines(rows, low, high)
    axes.plot(middle, rows, "s")
    axes.set_yticks(rows, names)
    axes.set(xlabel=f"{title}, with its 95% interval", ylim=(len(frame) - 0.5, -0.5))
    axes.figure.set_figheight(1.5 + 0.3 * len(frame))


def _curves(axes: Axes, frame: pd.DataFrame, details: Details) -> None:
    for name, curve in frame.groupby(frame["curve"].fillna("All"), sort=False):
        axes.step(curve["time"], curve["survival"], where="post", label=name)
        axes.fill_between(curve["time"], curve["low"], curve["high"], step="post", alpha=0.15)
    axes.set(xlabel=details["time"], ylabel="Survival", ylim=(0, 1.02))
    axes.legend(title=details["by"] or None)


def _paths(axes: Axes, frame: pd.DataFrame, details: Details) -> None:
    for state, periods in frame.groupby("state", sort=False):
        axes.plot(periods["period"], periods["patients"], marker=".", label=state)
    axes.set(xlabel="Period", ylabel="Patients")
    axes.legend()


def _describe(axes: Axes, frame: pd.DataFrame, _: Details) -> None:
    columns = frame[frame["level"].isna()]
    _bars(axes, columns["name"], columns["count"], "Patients with a value")


def _compare(axes: Axes, frame: pd.DataFrame, _: Details) -> None:
    columns = frame.drop_duplicates("name")
    _bars(axes, columns["name"], columns["smd"], "Standardised mean difference")


def _codes(axes: Axes, frame: pd.DataFrame, _: Details) -> None:
    top = frame.sort_values("total", ascending=False)
    labels = top["code"].fillna("") + " " + top["label"].fillna("")
    _bars(axes, labels, top["total"], "Uses, with descendants")


def _relations(axes: Axes, frame: pd.DataFrame, details: Details) -> None:
    measure = details["rank_by"].removeprefix("MEASURE_").lower()
    scores = frame[["cr2_xy", "cr2_yx"]].max(axis=1) if measure == "cr2" else frame[measure]
    _bars(axes, frame["x"] + " and " + frame["y"], scores, measure)


def _bins(axes: Axes, frame: pd.DataFrame, details: Details) -> None:
    first = details["by"][0]
    if len(details["by"]) == 1 and not first["levels"]:
        start, end = frame.iloc[:, 0], frame.iloc[:, 1]
        axes.bar(start, frame["patients"], end - start, align="edge", edgecolor="white")
        axes.set(xlabel=first["name"], ylabel="Patients")
        if details["log"][0]:
            _log_scale(axes, end.max() / start.min())
        return
    names = [axis["name"] + ("" if axis["levels"] else " from") for axis in details["by"]]
    if len(names) == 2 and not any(axis["levels"] for axis in details["by"]):
        dots = axes.scatter(
            frame[names[0]], frame[names[1]], c=frame["patients"], marker="s", s=120
        )
        axes.set(xlabel=names[0], ylabel=names[1])
        axes.figure.colorbar(dots, label="Patients")
    else:
        _bars(axes, frame[names].astype(str).agg(", ".join, axis=1), frame["patients"], "Patients")


def _pca(axes: Axes, frame: pd.DataFrame, _: Details) -> None:
    _bars(axes, [f"PC{n:g}" for n in frame["component"]], frame["share"], "Share of the variance")


def _stability(axes: Axes, frame: pd.DataFrame, _: Details) -> None:
    _bars(axes, frame["group"] + ": " + frame["verdict"], frame["jaccard"], "Jaccard index")


_DRAWINGS: dict[str, Callable[[Axes, pd.DataFrame, Details], None]] = {
    "bins": _bins,
    "codes": _codes,
    "compare": _compare,
    "cox": _forest,
    "describe": _describe,
    "graph": _groups,
    "kmeans": _groups,
    "logistic": _forest,
    "paths": _paths,
    "pca": _pca,
    "regression": _forest,
    "relations": _relations,
    "som": _groups,
    "stability": _stability,
    "survival": _curves,
}


def draw(frame: pd.DataFrame, analysis: str, details: Details, origin: str) -> Figure:
    """`origin` says which sites answered, and goes above the picture."""
    if analysis not in _DRAWINGS or frame.empty:
        raise InputError(f"This result of `{analysis}` has nothing to draw.")
    style = {
        "axes.prop_cycle": matplotlib.cycler(color=_COLOURS),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "text.parse_math": False,  # A name's $ is a dollar.
    }
    with matplotlib.rc_context(style):
        figure = Picture(figsize=(7, 4.5), layout="constrained")
        axes = figure.subplots()
        _DRAWINGS[analysis](axes, frame, details)
        axes.set_title(origin, loc="right", fontsize="small", color="0.35")
    return figure
