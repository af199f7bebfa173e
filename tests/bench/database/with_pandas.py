"""The benchmark's three questions in pandas, on a CSV from standard input."""

import resource
import sys
import time

import pandas as pd

started = time.monotonic()
stays = pd.read_csv(sys.stdin.buffer, dtype={"sex": "category", "ward": "category"})
read = time.monotonic()
stays[["age", "sbp", "crp", "died"]].agg(["count", "mean", "std"])
stays["sex"].value_counts()
stays["ward"].value_counts()
stays.groupby([stays["age"] // 5, "sex"])["crp"].agg(["size", "mean"])
stays.groupby("sex")[["age", "crp", "died"]].describe()
stays[["age", "crp", "died"]].describe()
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(f"pandas: {read - started:.1f} s to export and read,", end=" ")
print(f"{time.monotonic() - read:.1f} s for all three, {peak:.0f} MiB")
