"""The peers' pipelines, each from a CSV to one group per row.

Usage: peers.py faiss|sklearn FILE. Prints the groups as JSON.
"""

import json
import sys

import numpy
import pandas

NEIGHBOURS = 10
GROUPS = 20


def z_scores(frame: pandas.DataFrame) -> numpy.ndarray:
    return ((frame - frame.mean()) / frame.std()).to_numpy(numpy.float32).copy("C")


def with_faiss(points: numpy.ndarray, groups: int = GROUPS) -> numpy.ndarray:
    """HNSW, the largest eigenvectors of the normalised adjacency, and k-means."""
    import faiss
    from scipy import sparse
    from scipy.sparse.linalg import eigsh
    from sklearn.cluster import KMeans

    count = len(points)
    index = faiss.IndexHNSWFlat(points.shape[1], 16, faiss.METRIC_L1)
    index.add(points)
    index.hnsw.efSearch = 24
    found = index.search(points, NEIGHBOURS + 1)[1][:, 1:].ravel()
    rows = numpy.repeat(numpy.arange(count), NEIGHBOURS)[found >= 0]
    ones = numpy.ones(len(rows), numpy.float32)
    graph = sparse.csr_matrix((ones, (rows, found[found >= 0])), (count, count))
    graph = graph.maximum(graph.T)
    scale = sparse.diags(1 / numpy.sqrt(numpy.asarray(graph.sum(1)).ravel()))
    start = numpy.random.default_rng(0).random(count, numpy.float32)
    vectors = eigsh(scale @ graph @ scale, groups, which="LA", tol=1e-3, v0=start)[1]
    vectors /= numpy.linalg.norm(vectors, axis=1, keepdims=True) + 1e-12
    return KMeans(groups, n_init=1, random_state=0).fit_predict(vectors)


def with_sklearn(points: numpy.ndarray, groups: int = GROUPS) -> numpy.ndarray:
    from sklearn.cluster import spectral_clustering
    from sklearn.neighbors import kneighbors_graph

    graph = kneighbors_graph(points, NEIGHBOURS, p=1, n_jobs=-1)
    return spectral_clustering(
        graph.maximum(graph.T), n_clusters=groups, eigen_solver="lobpcg", random_state=0
    )


if __name__ == "__main__":
    pipeline = {"faiss": with_faiss, "sklearn": with_sklearn}[sys.argv[1]]
    print(json.dumps(pipeline(z_scores(pandas.read_csv(sys.argv[2]))).tolist()))
