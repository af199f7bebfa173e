"""Analyse the patients of many hospitals, through the installed cohortmap program.

Each analysis takes the program's flags as keywords, with _ for -: `min_cell=5`, `exact=True`,
`reference={"sex": "F"}`. `cohortmap COMMAND --help` lists them. A question goes to the consortium
of the saved login, unless it has one of these:

site
    A throwaway consortium: a data frame or a file, a list of them, or a dict of named data frames.
local
    Site mode, on one data frame or file.
"""

from ._analyses import (
    bins,
    codes,
    compare,
    cox,
    describe,
    export,
    graph,
    kmeans,
    logistic,
    paths,
    pca,
    regression,
    relations,
    sites,
    som,
    stability,
    survival,
    table,
)
from ._program import CohortmapError, CohortmapWarning, InputError
from ._result import Result

__all__ = [
    "CohortmapError",
    "CohortmapWarning",
    "InputError",
    "Result",
    "bins",
    "codes",
    "compare",
    "cox",
    "describe",
    "export",
    "graph",
    "kmeans",
    "logistic",
    "paths",
    "pca",
    "regression",
    "relations",
    "sites",
    "som",
    "stability",
    "survival",
    "table",
]
