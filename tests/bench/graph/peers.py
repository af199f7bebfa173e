"""The peers' pipelines, each from a CSV to one group per row.

Usage: peers.py faiss|sklearn FILE COLUMN,COLUMN [--recall R] [--sample N] [--patience SECONDS].
Prints JSON.
"""

import argparse
import json
import math
import sys
import time
from typing import Any, NoReturn

import numpy
import pandas

NEIGHBOURS = 10
GROUPS = 20
USUAL_EF = 24
BLOCK = 2000


def z_scores(frame: pandas.DataFrame) -> numpy.ndarray:
    return ((frame - frame.mean()) / frame.std()).to_numpy(numpy.float32).copy("C")


def read_rows(file: object, columns: list[str]) -> pandas.DataFrame:
    """The complete rows, without those of a level that fewer than ten have."""
    frame = pandas.read_csv(file, usecols=columns, na_values="?").dropna()
    for name in frame.select_dtypes(object):
        frame = frame[frame[name].map(frame[name].value_counts()) >= 10]
    return frame


def encode(frame: pandas.DataFrame) -> numpy.ndarray:
    """As cohortmap does: a column for each level, or one for two."""
    words = frame.select_dtypes(object)
    if words.empty:
        return z_scores(frame)
    levels = [pandas.get_dummies(words[n], drop_first=words[n].nunique() == 2) for n in words]
    return z_scores(pandas.concat([frame.drop(columns=list(words)), *levels], axis=1))


def sampled(rows: int, size: int) -> numpy.ndarray:
    """The rows that a site links: SplitMix64's finaliser of their places decides."""
    mixed = numpy.arange(rows, dtype=numpy.uint64)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        mixed = (mixed ^ mixed >> numpy.uint64(shift)) * numpy.uint64(factor)
    return (mixed >> numpy.uint64(32)) * (rows / size) < 2**32


def tune(index: Any, points: numpy.ndarray, wanted: float) -> dict[str, float]:
    """Sets efSearch to the usual, or to the least with the wanted recall on 1,000 of the points."""
    import faiss

    started = time.perf_counter()
    queries = points[:: max(len(points) // 1000, 1)].copy()
    exact = faiss.IndexFlat(points.shape[1], faiss.METRIC_L1)
    exact.add(points)
    radii = exact.search(queries, NEIGHBOURS + 1)[0][:, -1:] * (1 + 1e-5)

    def recall_at(ef: int) -> float:
        index.hnsw.efSearch = ef
        return float((index.search(queries, NEIGHBOURS + 1)[0][:, 1:] <= radii).mean())

    low = high = USUAL_EF
    while recall_at(high) < wanted:
        low, high = high, 2 * high
    while high > 1.05 * low + 1:
        middle = (low + high) // 2
        low, high = (middle, high) if recall_at(middle) < wanted else (low, middle)
    return {"recall": recall_at(high), "ef": high, "untimed": time.perf_counter() - started}


def give_up(search: dict[str, float], share: float) -> NoReturn:
    print(json.dumps({**search, "searched": share}))
    sys.exit()


def with_faiss(
    points: numpy.ndarray, recall: float = 0, groups: int = GROUPS, patience: float = math.inf
) -> tuple[numpy.ndarray, dict[str, float]]:
    """HNSW, the largest eigenvectors of the normalised adjacency, and k-means.

    A search that takes over `patience` seconds ends the program.
    """
    import faiss
    from scipy import sparse
    from scipy.sparse.linalg import eigsh
    from sklearn.cluster import KMeans

    count = len(points)
    index = faiss.IndexHNSWFlat(points.shape[1], 16, faiss.METRIC_L1)
    index.add(points)
    search = tune(index, points, recall)
    started = time.perf_counter()
    blocks: list[numpy.ndarray] = []
    # faiss is slower in blocks, so only a search that may be stopped has them.
    block = count if patience == math.inf else BLOCK
    for at in range(0, count, block):
        if time.perf_counter() - started > patience:
            give_up(search, at / count)
        blocks.append(index.search(points[at : at + block], NEIGHBOURS + 1)[1][:, 1:].ravel())
    found = numpy.concatenate(blocks)
    rows = numpy.repeat(numpy.arange(count), NEIGHBOURS)[found >= 0]
    ones = numpy.ones(len(rows), numpy.float32)
    graph = sparse.csr_matrix((ones, (rows, found[found >= 0])), (count, count))
    graph = graph.maximum(graph.T)
    scale = sparse.diags(1 / numpy.sqrt(numpy.asarray(graph.sum(1)).ravel()))
    start = numpy.random.default_rng(0).random(count, numpy.float32)
    vectors = eigsh(scale @ graph @ scale, groups, which="LA", tol=1e-3, v0=start)[1]
    vectors /= numpy.linalg.norm(vectors, axis=1, keepdims=True) + 1e-12
    return KMeans(groups, n_init=1, random_state=0).fit_predict(vectors), search


def with_sklearn(points: numpy.ndarray) -> tuple[numpy.ndarray, dict[str, float]]:
    from sklearn.cluster import spectral_clustering
    from sklearn.neighbors import kneighbors_graph

    graph = kneighbors_graph(points, NEIGHBOURS, p=1, n_jobs=-1)
    groups = spectral_clustering(
        graph.maximum(graph.T), n_clusters=GROUPS, eigen_solver="lobpcg", random_state=0
    )
    return groups, {"recall": 1}


def nearest(points: numpy.ndarray, centres: numpy.ndarray) -> numpy.ndarray:
    blocks = numpy.array_split(points, len(points) // 100_000 + 1)
    halves = (centres**2).sum(1) / 2
    return numpy.concatenate([(block @ centres.T - halves).argmax(1) for block in blocks])


def main() -> None:
    parser = argparse.ArgumentParser()
    for name in "pipeline", "file", "columns":
        parser.add_argument(name)
    parser.add_argument("--recall", type=float, default=0)
    parser.add_argument("--sample", type=int)
    parser.add_argument("--patience", type=float, default=math.inf)
    asked = parser.parse_args()
    points = encode(read_rows(asked.file, asked.columns.split(",")))
    linked = points[sampled(len(points), asked.sample)] if asked.sample else points
    groups, search = (
        with_faiss(linked, asked.recall, patience=asked.patience)
        if asked.pipeline == "faiss"
        else with_sklearn(linked)
    )
    if asked.sample:
        groups = nearest(points, pandas.DataFrame(linked).groupby(groups).mean().to_numpy())
    print(json.dumps({"groups": groups.tolist(), **search}))


if __name__ == "__main__":
    main()
