"""A result's numbers as one long table, and its sentences as text."""

from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any

import pandas as pd

from analysis.core.text import Message

TEXTS = ("warnings", "summary", "notes")
_LABELS = (
    "estimate", "other", "matching", "split", "group", "threshold_mm", "scale_km", "from_mm",
    "to_mm", "start", "end", "rank", "station", "name", "lon", "lat", "better",
)  # fmt: skip
_MORE_LABELS = {"scatter": ("reference_mm", "estimate_mm"), "reliability": ("chance",)}


def in_words(result: Mapping[str, Any], localise: Callable[[Message], str] = str) -> dict[str, Any]:
    """Return a result with its sentences, and the names that are not the user's, in a language."""
    texts = {name: [localise(Message.from_json(m)) for m in result[name]] for name in TEXTS}
    said = {name: localise(Message.from_json(m)) for name, m in result.get("names", {}).items()}
    if "tables" not in result:  # a report of another kind
        return {**result, **texts}

    def renamed(row: Mapping[str, Any], *keys: str) -> dict[str, Any]:
        return {**row, **{key: said[row[key]] for key in keys if row.get(key) in said}}

    return (
        {name: part for name, part in result.items() if name != "names"}
        | texts
        | {
            "reference": renamed(result["reference"], "name"),
            "estimates": [renamed(each, "name", "forecast") for each in result["estimates"]],
            "tables": {
                name: [renamed(row, "estimate", "other", "better") for row in rows]
                for name, rows in result["tables"].items()
            },
        }
    )


def long_table(result: Mapping[str, Any]) -> pd.DataFrame:
    """Return a row for each number of a result `in_words`, with what it is of and its interval.

    The warnings and notes come first, so that the numbers do not travel without them.
    """
    rows = [
        {"table": name, "name": text} for name in ("warnings", "notes") for text in result[name]
    ]
    rows += [{"table": "cases", "quantity": n, "value": x} for n, x in result["cases"].items()]
    for estimate in result["estimates"]:
        labels = {"table": "gauges", "estimate": estimate["name"]}
        rows += [
            labels | {"quantity": n, "value": x} for n, x in (estimate["gauges"] or {}).items()
        ]
    rows += [
        {"table": table} | found
        for table, some in result["tables"].items()
        for row in some
        for found in _numbers(row, (*_LABELS, *_MORE_LABELS.get(table, ())))
    ]
    more = [name for names in _MORE_LABELS.values() for name in names]
    table = pd.DataFrame(rows)
    columns = ["table", *_LABELS, *more, "reference_class", "estimate_class"]
    return table[[name for name in columns if name in table] + ["quantity", "value", "low", "high"]]


def _numbers(row: Mapping[str, Any], label_names: tuple[str, ...]) -> Iterator[dict[str, Any]]:
    labels = {name: row[name] for name in label_names if row.get(name) is not None}
    for name, found in row.items():
        if name == "counts":
            for (i, observed), (j, estimated) in product(enumerate(row["classes"]), repeat=2):
                classes = {"reference_class": observed, "estimate_class": estimated}
                yield labels | classes | {"quantity": "count", "value": found[i][j]}
        elif name not in (*label_names, "score", "classes"):
            numbers = found if isinstance(found, dict) else {"value": found}
            yield labels | {"quantity": row.get("score", name)} | numbers
