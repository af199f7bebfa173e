"""Turns keyword arguments into the program's words, and data frames into its files."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ._program import InputError

# These take a category's order from its levels, and treat an ordinal like any category.
_KEEP_ORDER = {"compare", "cox", "logistic", "survival"}
_REPEATED = {"derive", "modality"}


def _several(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, pd.DataFrame))


def _text(value: object, name: str) -> str:
    if not _several(value):
        return os.fspath(value) if isinstance(value, os.PathLike) else str(value)
    assert isinstance(value, Iterable)
    items = [str(item) for item in value]
    if not items:
        raise InputError(f"`{name}` is empty. Leave it out, or give it a value.")
    if any('"' in item for item in items):
        raise InputError(f"An item of `{name}` cannot hold a double quote.")
    return ",".join(f'"{item}"' if "," in item else item for item in items)


def _quoted(value: object) -> str:
    return json.dumps(str(value), ensure_ascii=False)


def _write_site(frame: pd.DataFrame, name: str, folder: Path, keep_order: bool) -> Path:
    """Writes the rows and a mapping that declares the categories. Gives the mapping's path."""
    if not name or "/" in name:
        raise InputError(f"{_quoted(name)} cannot be the name of a site.")
    folder.mkdir()
    frame.to_csv(folder / "rows.csv", index=False, encoding="utf-8")
    lines = ['data = "rows.csv"', "[source]", 'separator = ","', 'decimal = "."', "[columns]"]
    for column, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.CategoricalDtype):
            kind = "ordinal" if dtype.ordered or keep_order else "categorical"
            levels = ", ".join(_quoted(level) for level in dtype.categories if level != "")
            lines.append(f'{_quoted(column)} = {{ type = "{kind}", levels = [{levels}] }}')
    mapping = folder / f"{name}.toml"
    mapping.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return mapping


def _sources(value: Any, flag: str, folder: Path, keep_order: bool) -> list[str]:
    if isinstance(value, Mapping):
        named = [(str(name), source) for name, source in value.items()]
    elif _several(value):
        named = [(f"site{i}", source) for i, source in enumerate(value, 1)]
    else:
        named = [("site", value)]
    # Without the flag, the question would go to the consortium of the saved login.
    if not named:
        raise InputError(f"`{flag}` is empty. Give it a data frame or a file.")
    paths = []
    for i, (name, source) in enumerate(named):
        if isinstance(source, pd.DataFrame):
            paths.append(str(_write_site(source, name, folder / f"{flag}{i}", keep_order)))
        elif isinstance(source, (str, os.PathLike)):
            paths.append(os.path.abspath(os.path.expanduser(source)))
        else:
            raise InputError(f"`{flag}` takes data frames and files, not {type(source).__name__}.")
    return paths


def words_for(command: str, options: Mapping[str, Any], folder: Path) -> list[str]:
    """The program's arguments. Data frames are written under `folder`."""
    words = [command]
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is None or value is False:
            continue
        if value is True:
            words.append(flag)
            continue
        if isinstance(value, Mapping) and name in ("derive", "reference"):
            value = [f"{key}={item}" for key, item in value.items()]
        if name in ("site", "local"):
            texts = _sources(value, name, folder, command in _KEEP_ORDER)
        elif name in _REPEATED and _several(value):
            texts = [_text(item, name) for item in value]
        else:
            texts = [_text(value, name)]
        for text in texts:
            words += [flag, text]
    return words
