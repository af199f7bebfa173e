"""How well the federated groups match those of the pooled rows. Scores are of the true rows."""

from functools import partial
from pathlib import Path

import numpy
import pandas
from cohorts import DATA, Score, explained_by, federated_groups, planted, write_sites
from peers import with_faiss, z_scores
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

CHAINED_SITES = (4, 17)


def rows_for(
    name: str,
    frame: pandas.DataFrame,
    splits: list[list[pandas.DataFrame]],
    groups: int,
    score: Score,
    folder: Path,
) -> None:
    points = z_scores(frame)
    by_means = KMeans(groups, n_init=10, random_state=0).fit_predict(points)
    pooled = f"{score(by_means):.3f} | {score(with_faiss(points, groups=groups)[0]):.3f}"
    for parts in splits:
        files = write_sites(parts, folder)
        for method in ("groups", "chain") if len(parts) in CHAINED_SITES else ("groups",):
            exact, _ = federated_groups(files, list(frame), groups, False, method)
            noisy, backwards = federated_groups(files, list(frame), groups, True, method)
            label = f"{name}, published chain" if method == "chain" else name
            print(
                f"| {label} | {len(parts)} | {pooled} | {score(exact):.3f} | {score(noisy):.3f} | "
                f"{adjusted_rand_score(noisy, backwards):.3f} |",
                flush=True,
            )


def cuts_of(frame: pandas.DataFrame) -> list[list[pandas.DataFrame]]:
    return [numpy.array_split(frame, sites) for sites in (1, 4, 17, 100)]


def fidelity(folder: Path) -> None:
    print(
        "| Data | Sites | Pooled k-means | Pooled spectral | No noise | Noise | "
        "Agreement in reverse order |\n|---|---|---|---|---|---|---|"
    )
    for rows, unlike in ((100_000, False), (100_000, True), (17_000, True)):
        frame, truth = planted(rows, 10, unlike=unlike)
        name = f"{rows:,} planted, {'unlike' if unlike else 'like'} mix"
        rows_for(
            name,
            frame,
            cuts_of(frame),
            20,
            partial(adjusted_rand_score, truth),
            folder,
        )
    if not DATA.exists():
        print(f"Skipped the real cohorts: {DATA} is absent.")
        return
    frame = pandas.read_csv(DATA / "diabetes/hba1c.csv")[["age", "time_in_hospital", "hba1c"]]
    rows_for("`hba1c.csv`", frame, cuts_of(frame), 20, explained_by(z_scores(frame)), folder)
    columns = ["age", "trestbps", "thalach", "oldpeak"]
    hospitals = [
        pandas.read_csv(file, na_values="?")[columns].dropna()
        for file in sorted((DATA / "heart").glob("*.csv"))
    ]
    frame = pandas.concat(hospitals)
    rows_for("Heart hospitals", frame, [hospitals], 8, explained_by(z_scores(frame)), folder)
