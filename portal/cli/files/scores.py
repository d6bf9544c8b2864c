"""Scores as a table for the terminal."""

from collections.abc import Mapping

from verification.continuous import Scores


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
