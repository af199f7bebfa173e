"""A data frame that knows where its figures came from."""

import html
from typing import TYPE_CHECKING, Any

import pandas as pd

from ._frames import records
from ._program import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(pd.DataFrame):
    """An analysis's table, in which a withheld value is NaN.

    `details` is the program's whole JSON, with None for a withheld value. A slice or a copy is a
    plain DataFrame.
    """

    _metadata = ["analysis", "details"]
    analysis: str
    details: dict[str, Any]

    @property
    def sites(self) -> pd.DataFrame:
        """Each site's status, its patients and what it withheld."""
        sites = self.part("sites")
        if "status" in sites:
            sites["status"] = sites["status"].str.removeprefix("SITE_STATUS_").str.lower()
        return sites

    @property
    def protection(self) -> dict[str, Any] | None:
        """Its `kind` is "summaries", "totals" or "private". In site mode there is none."""
        protection = self.details.get("protection", {})
        kind = protection.get("kind", "").removeprefix("PROTECTION_KIND_").lower()
        return None if kind in ("", "unspecified") else {**protection, "kind": kind}

    @property
    def caveats(self) -> list[str]:
        """What a reader must know of the figures."""
        return [
            *self.details.get("protection", {}).get("caveats", []),
            *self.details.get("notes", []),
        ]

    def part(self, name: str) -> pd.DataFrame:
        """Another of the result's tables, such as "edges" or "proportional_hazards"."""
        tables = [
            key
            for key, items in self.details.items()
            if isinstance(items, list) and all(isinstance(item, dict) for item in items)
        ]
        if name not in tables:
            raise InputError(f'There is no part "{name}". There are: {", ".join(tables)}.')
        return records(self.details[name])

    def picture(self) -> "Figure":
        """Draws the result. A notebook shows the figure, and its `savefig` writes a file."""
        from ._pictures import draw

        return draw(self, self.analysis, self.details, self._origin())

    def _origin(self) -> str:
        if self.details["provenance"]["local"]:
            return "Site mode: these figures passed no gate."
        if self.protection is None:
            return "No site was asked."
        answered = self.sites["status"].isin(["answered", "cached"])
        origin = (
            f"{answered.sum()} of {len(answered)} sites. Protection: {self.protection['kind']}."
        )
        return origin + (" Counts can be too low." if self.protection["lowered"] else "")

    def __repr__(self) -> str:
        return "\n".join([repr(pd.DataFrame(self)), "", self._origin(), *self.caveats])

    def _repr_html_(self) -> str | None:
        table = pd.DataFrame(self)._repr_html_()
        notes = "".join(f"<p>{html.escape(line)}</p>" for line in [self._origin(), *self.caveats])
        return None if table is None else str(table) + notes
