"""Whole commands, from CSV to JSON, beside the peers' pipelines."""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy
from cohorts import federated_groups, measure, planted, write_sites
from sklearn.metrics import adjusted_rand_score

PEERS = Path(__file__).with_name("peers.py")


def peak_mib(pid: int, peaks: dict[int, int]) -> None:
    """Notes the peak resident size of the process and of each of its children."""
    try:
        for child in [pid, *map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())]:
            status = Path(f"/proc/{child}/status").read_text()
            if "VmHWM:" in status:
                peaks[child] = int(status.split("VmHWM:")[1].split()[0]) // 1024
    except (FileNotFoundError, ProcessLookupError):
        pass


def timed(command: list[object], output: Path) -> tuple[float, int]:
    """Seconds, and the sum of the processes' peak memory in MiB."""
    peaks: dict[int, int] = {}
    started = time.perf_counter()
    with output.open("w") as out:
        process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        peak_mib(process.pid, peaks)
        time.sleep(0.005)
    if process.returncode != 0:
        sys.exit(f"{command} failed.")
    return time.perf_counter() - started, sum(peaks.values())


def compare(
    folder: Path, rows: int, columns: int, binary: bool, peers: dict[str, int], flags: str = ""
) -> None:
    """The programs take turns. `peers` gives the number of runs for each."""
    frame, truth = planted(rows, columns, binary)
    (file,) = write_sites([frame], folder)
    commands: dict[str, list[object]] = {
        name: [sys.executable, PEERS, name, file] for name in peers
    }
    commands["cohortmap"] = [
        "build/bin/cohortmap",
        "graph",
        "--site",
        file,
        "--attributes",
        ",".join(frame),
        "--json",
        *flags.split(),
    ]
    runs: dict[str, list[tuple[float, int]]] = {name: [] for name in commands}
    for turn in range(3):
        for name, command in commands.items():
            if turn < peers.get(name, 3):
                runs[name].append(timed(command, folder / name))
    ours = statistics.median(seconds for seconds, _ in runs["cohortmap"])
    for name, taken in runs.items():
        printed = json.loads((folder / name).read_text())
        seconds = statistics.median(seconds for seconds, _ in taken)
        remark = (
            f"{seconds / ours:.1f}× slower" if name in peers else f"recall {printed['recall']:.3f}"
        )
        groups = (
            numpy.array(printed)
            if name in peers
            else federated_groups([file], list(frame), 20, True)[0]
        )
        score = "" if flags else f"{adjusted_rand_score(truth, groups):.3f}"
        work = f"{rows:,} × {columns}{' binary' if binary else ''} {flags}".strip()
        print(
            f"| {work} | {name} | {seconds:.2f} s | {max(mib for _, mib in taken):,} MiB | "
            f"{score} | {remark} |",
            flush=True,
        )


def speed(folder: Path) -> None:
    print("| Work | Program | Time | Memory | Adjusted Rand index | |\n|---|---|---|---|---|---|")
    compare(folder, 100_000, 10, False, {"faiss": 3, "sklearn": 1})
    compare(folder, 100_000, 50, False, {"faiss": 1})
    compare(folder, 100_000, 40, True, {"faiss": 1})
    compare(folder, 1_000_000, 10, False, {})
    compare(folder, 100_000, 10, False, {}, "--neighbours exact")
    compare(folder, 100_000, 10, False, {}, "--graph mst")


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
