"""Checks the installed package against pandas, on the synthetic patients.csv."""

import math
import os
import pickle
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import cohortmap
import pandas as pd

PATIENTS = pd.read_csv("patients.csv")
WARDS = {name: PATIENTS[i::3] for i, name in enumerate(["north", "south", "Zürich"])}


class Package(unittest.TestCase):
    def test_data_frames_are_named_sites(self) -> None:
        result = cohortmap.describe(["age"], site=WARDS, exact=True)
        self.assertAlmostEqual(result["mean"][0], PATIENTS["age"].mean())
        self.assertCountEqual(result.sites["name"], WARDS)
        self.assertEqual(result.protection["kind"], "totals")
        self.assertIn("3 of 3 sites", repr(result))
        self.assertEqual(pickle.loads(pickle.dumps(result)).details, result.details)
        self.assertIs(type(result.head()), pd.DataFrame)

    def test_the_first_category_is_the_reference(self) -> None:
        rows = PATIENTS.assign(sex=pd.Categorical(PATIENTS["sex"], ["unused", "M", "F"]))
        odds = rows.groupby("sex", observed=True)["died"].agg(lambda d: d.sum() / (1 - d).sum())
        fit = cohortmap.logistic("died", ["sex"], local=rows)
        self.assertAlmostEqual(fit["ratio"][0], odds["F"] / odds["M"])
        self.assertIsNone(fit.protection)
        fit = cohortmap.logistic("died", ["sex"], reference={"sex": "F"}, local=rows)
        self.assertAlmostEqual(fit["ratio"][0], odds["M"] / odds["F"])

    def test_text_stays_text(self) -> None:
        odd = pd.DataFrame(
            {
                "$(touch hacked); a, b": [math.pi, math.nan, 0],
                "-`touch hacked` $_$": pd.Categorical(["NA", "=1+1", 'é "x"']),
            }
        )
        rows = cohortmap.table(odd, odd.columns)
        self.assertEqual(rows.astype(str).to_dict(), odd.astype(str).to_dict())
        described = cohortmap.describe(local=odd)
        self.assertCountEqual(described["level"].dropna(), odd.iloc[:, 1])
        self.assertTrue(described.picture()._repr_png_().startswith(b"\x89PNG"))
        with self.assertRaises(cohortmap.InputError):
            cohortmap.describe(local=odd, where="'; touch hacked; '")
        self.assertFalse(Path("hacked").exists())

    def test_a_missing_site_warns_and_has_no_count(self) -> None:
        with self.assertWarnsRegex(cohortmap.CohortmapWarning, "east is not in") as warned:
            result = cohortmap.pca(["age", "weight"], site={**WARDS, "east": PATIENTS[["weight"]]})
        self.assertEqual(warned.filename, __file__)
        self.assertEqual(list(result.sites["name"][result.sites["patients"].isna()]), ["east"])

    def test_errors_name_their_cause_and_leave_no_rows(self) -> None:
        with tempfile.TemporaryDirectory() as folder, mock.patch("tempfile.tempdir", folder):
            with self.assertRaisesRegex(cohortmap.InputError, 'Did you mean "age"'):
                cohortmap.graph(["agee"], local=PATIENTS)
            self.assertEqual(os.listdir(folder), [])
        with self.assertRaisesRegex(cohortmap.InputError, "`site` is empty"):
            cohortmap.describe(site=[])
        with (
            mock.patch.dict(os.environ, COHORTMAP_BIN=os.getcwd()),
            self.assertRaisesRegex(cohortmap.CohortmapError, "was not found"),
        ):
            cohortmap.sites()

    def test_exports_and_lists_sites(self) -> None:
        cohortmap.export("graph", "report.html", attributes=["age", "weight"], site=PATIENTS)
        self.assertIn("<title>", Path("report.html").read_text(encoding="utf-8"))
        self.assertEqual(len(cohortmap.sites(site=PATIENTS, split=2)), 2)


unittest.main()
