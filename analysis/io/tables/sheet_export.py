"""A script that writes a workbook's visible sheets as tab-separated text, and prints their names.

It runs as a process of its own, under limits: the library lays a sheet out whole, so two far-flung
cells in a tiny file can ask for more memory than there is. To start fast, it imports none of ours.
"""

import csv
import json
import resource
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

LOCKED, DAMAGED = 3, 4  # exit codes; with any other failure, a limit was reached
_MOST_CPU_S = 600


def export(workbook: Path, folder: Path, most_bytes: int) -> list[str]:
    """Write 0.txt, 1.txt and so on, with the rows at their own numbers."""
    with workbook.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    wanted = (SheetVisibleEnum.Visible, SheetTypeEnum.WorkSheet)
    shown = [each.name for each in book.sheets_metadata if (each.visible, each.typ) == wanted]
    names: list[str] = []
    for name in shown:
        sheet = book.get_sheet_by_name(name)
        if sheet.start is None:
            continue
        with (folder / f"{len(names)}.txt").open("w", encoding="utf-8", newline="") as text:
            text.write("\n" * sheet.start[0])
            writer = csv.writer(text, delimiter="\t", lineterminator="\n")
            for row in _rows(sheet, *sheet.start):
                if (most_bytes := most_bytes - writer.writerow(row)) < 0:
                    raise MemoryError
        names.append(name)
    return names


def _rows(sheet: CalamineSheet, top: int, left: int) -> Iterator[list[str]]:
    rows = sheet.to_python()
    for (row, col), (last_row, last_col) in sheet.merged_cell_ranges or ():
        if 0 <= row - top < len(rows) and 0 <= col - left < sheet.width:
            value = rows[row - top][col - left]
            # A label holds for all its cells, but an amount must not count once for each.
            if col == left or not isinstance(value, int | float):
                for cells in rows[row - top : last_row - top + 1]:
                    span = slice(col - left, last_col - left + 1)
                    cells[span] = [value] * len(cells[span])
    # Midnight comes back as a bare date.
    timed = {i for cells in rows for i, cell in enumerate(cells) if isinstance(cell, datetime)}
    return ([_text(cell, i in timed) for i, cell in enumerate(cells)] for cells in rows)


def _text(cell: object, is_timed: bool) -> str:
    if isinstance(cell, str):
        return " ".join(cell.splitlines()).replace("\t", " ")
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, time):
        cell = timedelta(0, 3600 * cell.hour + 60 * cell.minute + cell.second, cell.microsecond)
    elif isinstance(cell, date) and cell.year <= 1900:
        cell = timedelta(1)  # 24:00, which is day 1 to a spreadsheet
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return f"{cell} 00:00:00" if isinstance(cell, date) and is_timed else str(cell)


def main(workbook: str, folder: str, most_bytes: str, most_memory_bytes: str) -> int:
    limits = {
        resource.RLIMIT_AS: int(most_memory_bytes),
        resource.RLIMIT_CPU: _MOST_CPU_S,
        resource.RLIMIT_CORE: 0,
    }
    for kind, most in limits.items():
        with suppress(ValueError, OSError):  # a lower limit holds already
            resource.setrlimit(kind, (most, most))
    try:
        print(json.dumps(export(Path(workbook), Path(folder), int(most_bytes))))
    except PasswordError:
        return LOCKED
    except MemoryError:
        return 1
    except BaseException as error:  # the library's panics are no Exception
        if "limit exceeded" in str(error):
            return 1
        print(str(error)[:200])
        return DAMAGED
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
