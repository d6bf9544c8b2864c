"""Progress, notes and tables for the terminal."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from verification.continuous import Scores

Item = TypeVar("Item")


def progress(items: Sequence[Item], label: str) -> Iterable[Item]:
    if len(items) < 2 or not sys.stderr.isatty():
        return items
    from tqdm import tqdm

    bar: Iterable[Item] = tqdm(items, desc=label, leave=False)
    return bar


def tell(lines: Iterable[str]) -> None:
    for line in lines:
        print(f"note: {line}", file=sys.stderr)


def score_table(rows: Mapping[str, Scores]) -> str:
    lines = [["", "n", "bias mm", "MAE mm", "RMSE mm", "correlation"]]
    for name, scores in rows.items():
        numbers = (scores.bias, scores.mae, scores.rmse, scores.correlation)
        lines.append(
            [name, str(scores.n), *("undefined" if x is None else f"{x:.3f}" for x in numbers)]
        )
    return "\n".join(
        f"{line[0]:10}" + "".join(f"{cell:>13}" for cell in line[1:]) for line in lines
    )
