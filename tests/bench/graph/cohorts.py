"""Synthetic cohorts with planted groups, and the groups that cohortmap gives their rows."""

import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy
import pandas
from peers import nearest

PROGRAM = "build/tests/graph_bench"
DATA = Path("../shared/data")
Score = Callable[[numpy.ndarray], float]


def planted(
    rows: int, columns: int, binary: bool = False, unlike: bool = False, seed: int = 0
) -> tuple[pandas.DataFrame, numpy.ndarray]:
    """20 centres from N(0, 1.6²) with unit spread. Binary attributes are the values' signs.

    With `unlike`, rows are ordered by group plus N(0, 2²), so runs of rows differ in case mix.
    """
    random = numpy.random.default_rng(seed)
    centres = random.normal(0, 1.6, (20, columns))
    truth = random.integers(0, 20, rows)
    if unlike:
        truth = truth[numpy.argsort(truth + random.normal(0, 2, rows))]
    values = centres[truth] + random.normal(0, 1, (rows, columns))
    values = (values > 0).astype(int) if binary else values.round(4)
    return pandas.DataFrame(values, columns=[f"x{i}" for i in range(columns)]), truth


def unclustered(rows: int, columns: int) -> pandas.DataFrame:
    values = numpy.random.default_rng(0).normal(0, 1, (rows, columns)).round(4)
    return pandas.DataFrame(values, columns=[f"x{i}" for i in range(columns)])


def explained_by(z_scores: numpy.ndarray) -> Score:
    points = pandas.DataFrame(z_scores.astype(float))
    return lambda groups: (
        1
        - ((points - points.groupby(groups).transform("mean")) ** 2).sum().sum()
        / (points**2).sum().sum()
    )


def groups_by_rule(rule: dict[str, Any], frame: pandas.DataFrame) -> numpy.ndarray:
    """Each row's group, by the `nearest` of a result's rule."""
    points = numpy.empty((len(frame), len(rule["features"])), numpy.float32)
    for i, feature in enumerate(rule["features"]):
        values = frame[feature["column"]]
        values = values == feature["level"] if "level" in feature else values
        points[:, i] = (values - feature["centre"]) / feature["scale"]
    return nearest(points, numpy.reshape(rule["centres"], (-1, points.shape[1])))


def write_sites(parts: list[pandas.DataFrame], folder: Path) -> list[Path]:
    files = [folder / f"site-{i:04}.csv" for i in range(len(parts))]
    for part, file in zip(parts, files, strict=True):
        part.to_csv(file, index=False)
    return files


def measure(*words: object) -> list[str]:
    done = subprocess.run(
        [PROGRAM, *map(str, words)], stdout=subprocess.PIPE, text=True, check=True
    )
    return done.stdout.splitlines()


def federated_groups(
    files: list[Path], columns: list[str], groups: int, noise: bool, method: str = "groups"
) -> list[numpy.ndarray]:
    """Each row's group, with the sites merged in order and in reverse.

    The method "chain" is the published one.
    """
    lines = measure(method, ",".join(columns), groups, "noise" if noise else "exact", *files)
    return [numpy.array(line.split(), int) for line in lines]
