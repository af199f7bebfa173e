"""Whole commands, from CSV to JSON, beside the peers' pipelines."""

import json
import os
import select
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy
import pandas
from cohorts import (
    DATA,
    Score,
    explained_by,
    groups_by_rule,
    measure,
    planted,
    unclustered,
    write_sites,
)
from peers import encode, read_rows, z_scores
from sklearn.metrics import adjusted_rand_score

PEERS = Path(__file__).with_name("peers.py")
SAMPLE = 100_000
FULL = "cohortmap --neighbours full"
HEADER = (
    "| Work | Program | Time | Against the first | Memory | Recall | Score | |\n" + "|---" * 8 + "|"
)
STAY_COLUMNS = """time_in_hospital num_lab_procedures num_procedures num_medications
    number_outpatient number_emergency number_inpatient number_diagnoses race gender age
    max_glu_serum A1Cresult metformin glipizide glyburide insulin change diabetesMed readmitted"""


def peak_mib(pid: int, peaks: dict[int, int]) -> None:
    """Notes the peak resident size of the process and of each that descends from it."""
    try:
        status = Path(f"/proc/{pid}/status").read_text()
        if "VmHWM:" in status:
            peaks[pid] = int(status.split("VmHWM:")[1].split()[0]) // 1024
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            peak_mib(int(child), peaks)
    except (FileNotFoundError, ProcessLookupError):
        pass


def timed(command: list[object], output: Path) -> tuple[float, int]:
    """Seconds, and the sum of the processes' peak memory in MiB."""
    peaks: dict[int, int] = {}
    started = time.perf_counter()
    with output.open("w") as out:
        process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=subprocess.DEVNULL)
    ended = os.pidfd_open(process.pid)
    while not select.select([ended], [], [], 0.03)[0]:
        peak_mib(process.pid, peaks)
    os.close(ended)
    if process.wait() != 0:
        sys.exit(f"{command} failed.")
    return time.perf_counter() - started, sum(peaks.values())


@dataclass
class Cohort:
    name: str
    file: Path
    frame: pandas.DataFrame
    score: Score


def synthetic(folder: Path, rows: int, columns: int, kind: str = "planted") -> Cohort:
    """Planted and binary cohorts are scored by the Rand index, others by the variance explained."""
    score: Score
    if kind == "unclustered":
        frame = unclustered(rows, columns)
        score = explained_by(z_scores(frame))
    else:
        frame, truth = planted(rows, columns, kind == "binary")
        score = partial(adjusted_rand_score, truth)
    file = folder / f"{kind}-{rows}-{columns}.csv"
    if not file.exists():
        frame.to_csv(file, index=False)
    return Cohort(f"{rows:,} × {columns} {kind}", file, frame, score)


def command_for(cohort: Cohort, program: str) -> list[object]:
    name, *flags = program.split()
    columns = ",".join(cohort.frame)
    if name != "cohortmap":
        return [sys.executable, PEERS, name, cohort.file, columns, *flags]
    asked = ["graph", "--site", cohort.file, "--attributes", columns, "--json"]
    return ["build/bin/cohortmap", *asked, *flags]


def score_of(cohort: Cohort, result: dict[str, Any]) -> float:
    if "rule" in result:
        return cohort.score(groups_by_rule(result["rule"]["nearest"], cohort.frame))
    return cohort.score(numpy.array(result["groups"])) if "groups" in result else numpy.nan


def compare(folder: Path, cohort: Cohort, programs: dict[str, int]) -> None:
    """The programs, with their flags, take turns for so many runs each.

    A peer's "--recall" at the end stands for the recall of the first.
    """
    runs: dict[str, list[tuple[float, int]]] = {program: [] for program in programs}
    printed: dict[str, dict[str, Any]] = {}
    first = next(iter(programs))
    for turn in range(max(programs.values())):
        for program in (program for program in programs if turn < programs[program]):
            recall = [printed[first]["recall"]] if program.endswith("--recall") else []
            seconds, mib = timed(command_for(cohort, program) + recall, folder / "printed")
            printed[program] = json.loads((folder / "printed").read_text())
            runs[program].append((seconds - printed[program].get("untimed", 0), mib))
    medians = {name: statistics.median(time for time, _ in runs[name]) for name in runs}
    for program, result in printed.items():
        remark = f"efSearch {result['ef']}" if "ef" in result else ""
        if "searched" in result:
            remark += f", stopped after {result['searched']:.0%} of its search"
        remark += "a sample" if result.get("linked_sample") else ""
        print(
            f"| {cohort.name} | {program} | {medians[program]:.2f} s | "
            f"{medians[program] / medians[first]:.1f} | "
            f"{max(mib for _, mib in runs[program]):,} MiB | {result['recall']:.3f} | "
            f"{score_of(cohort, result):.3f} | {remark} |",
            flush=True,
        )


def speed(folder: Path) -> None:
    print(HEADER)
    programs = {"cohortmap": 5, "cohortmap --split 3": 5, "faiss": 3}
    others = {"cohortmap --neighbours exact": 3, "cohortmap --graph mst": 3, "sklearn": 1}
    compare(folder, synthetic(folder, 100_000, 10), programs | others)
    compare(folder, synthetic(folder, 100_000, 50), {"cohortmap": 3, "faiss": 1})
    compare(folder, synthetic(folder, 100_000, 40, "binary"), {"cohortmap": 3, "faiss": 1})


def stays(folder: Path) -> None:
    file = DATA / "diabetes/diabetic_data.csv"
    if not file.exists():
        return print(f"Skipped the diabetes stays: {file} is absent.")
    frame = read_rows(file, STAY_COLUMNS.split())
    print(HEADER)
    cohort = Cohort("Diabetes stays", file, frame, explained_by(encode(frame)))
    compare(folder, cohort, {"cohortmap": 3, "cohortmap --split 3": 3, "faiss": 3})


def large(folder: Path) -> None:
    print(HEADER)
    programs = {"cohortmap": 3, f"faiss --sample {SAMPLE}": 1}
    compare(folder, synthetic(folder, 1_000_000, 10), programs | {FULL: 1})
    compare(folder, synthetic(folder, 10_000_000, 10), programs)


def wide(folder: Path) -> None:
    print(HEADER)
    half, whole = (synthetic(folder, rows, 50, "unclustered") for rows in (100_000, 200_000))
    compare(folder, half, {"cohortmap": 3})
    compare(folder, whole, {"cohortmap": 3, f"faiss --sample {SAMPLE} --patience 30 --recall": 1})
    compare(folder, whole, {FULL: 1, "faiss --patience 30 --recall": 1})


def stages(folder: Path) -> None:
    columns = []
    for rows in (100_000, 1_000_000):
        frame, _ = planted(rows, 10)
        columns.append(
            [
                line.split("\t")
                for line in measure("stages", ",".join(frame), *write_sites([frame], folder))
            ]
        )
    print("| Stage | 100,000 × 10 | 1,000,000 × 10 |\n|---|---|---|")
    for (name, small), (_, large) in zip(*columns, strict=True):
        print(f"| {name} | {float(small):.2f} s | {float(large):.2f} s |")


def cancellations(folder: Path) -> None:
    print("| Cohort | Work | Longest wait |\n|---|---|---|")
    for rows in (1_000_000, 10_000_000):
        cohort = synthetic(folder, rows, 10)
        for line in measure("cancel", ",".join(cohort.frame), cohort.file):
            work, seconds = line.split("\t")
            print(f"| {cohort.name} | {work} | {float(seconds):.2f} s |")


def merges(folder: Path) -> None:
    frame, _ = planted(50_000, 10, unlike=True)
    files = write_sites(numpy.array_split(frame, 10), folder)
    print("| Sites | Merge and group | For each site |\n|---|---|---|")
    for line in measure("merge", ",".join(frame), "10,100,1000", *files):
        sites, seconds = line.split("\t")
        print(
            f"| {int(sites):,} | {float(seconds):.2f} s | "
            f"{1000 * float(seconds) / int(sites):.1f} ms |"
        )
