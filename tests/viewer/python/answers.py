"""Asks the questions in a JSON file, draws each result, and prints the tables as JSON."""

import json
import sys
from pathlib import Path

import cohortmap

answers = []
for i, question in enumerate(json.loads(Path(sys.argv[1]).read_text())):
    result = getattr(cohortmap, question["analysis"])(**question["options"])
    assert "<table" in result._repr_html_()
    if result.analysis not in ("table", "estimate"):
        Path(f"picture-{i:02}.png").write_bytes(result.picture()._repr_png_())
    table = json.loads(result.to_json(orient="records", double_precision=15))
    answers.append({"table": table, "details": result.details})
print(json.dumps(answers))
