"""Give a table's columns the roles that the user names, and ask for them."""

from dataclasses import replace
from typing import NoReturn

from analysis.core.text import Message, _, listing, sentences
from analysis.io.column_maps import EVERY_OTHER, ROLES, ColumnMap, map_text, parse_maps
from analysis.io.facts import Question
from analysis.io.inquiry import Inquiry
from analysis.io.tables.cells import label
from analysis.io.tables.headings import GAUGE, RAIN_ROLES, TIME_ROLES, Heading, Table, parse_heading

_SHOWN_ROWS, _SHOWN_COLUMNS = 8, 60
_GROUPS = (
    {*TIME_ROLES},
    {*RAIN_ROLES},
    {"lon", "lat", "x", "y"},
    {"station"},
    {"name"},
    {"elevation"},
)


def fitting_map(headings: list[str], inquiry: Inquiry) -> ColumnMap | None:
    maps: tuple[ColumnMap, ...] = inquiry.facts.answers.get("columns", ())
    return next((each for each in maps if not _lacking(each, headings)), None)


def mapped_roles(headings: list[str], maps: str) -> list[str] | None:
    """Return each column's role by the first of these maps that fits, if any does."""
    columns = next((each for each in parse_maps(maps) if not _lacking(each, headings)), None)
    named = {_place(name, headings): role for role, name in columns or ()}
    return [named.get(at, "") for at in range(len(headings))] if columns else None


def _lacking(columns: ColumnMap, headings: list[str]) -> list[str]:
    names = (name for _role, name in columns if name != EVERY_OTHER)
    return [name for name in names if _place(name, headings) is None]


def _place(name: str, headings: list[str]) -> int | None:
    """A column goes by its heading, with or without its unit, or by its number."""
    for spelt in (str, lambda text: label(parse_heading(text).name).casefold()):
        if spelt(name) in (texts := list(map(spelt, headings))):
            return texts.index(spelt(name))
    number = name.removeprefix("#")
    return int(number) - 1 if number.isdecimal() and 0 < int(number) <= len(headings) else None


def pointed(table: Table, columns: ColumnMap, inquiry: Inquiry) -> Table:
    """A column that is not named keeps its role, unless a named one takes its place."""
    inquiry.given("columns")
    texts, roles = [heading.text for heading in table.headings], {role for role, _name in columns}
    rain = [name for role, name in columns if role == "rain"]
    is_wide = len(rain) > 1 or rain == [EVERY_OTHER]
    named = {_place(name, texts): role for role, name in columns}
    displaced = set().union(*(group for group in _GROUPS if group & roles))
    if not roles & {"start", "end"}:  # a time of day still needs its date
        displaced -= {"date", "year", "month", "day"} - roles
    if not roles & {"time", "start", "end"}:
        displaced -= {"time", "hour", "minute", "second"} - roles

    def role_of(at: int, heading: Heading) -> str:
        if named.get(at) == "rain":
            return GAUGE if is_wide else heading.role if heading.role in RAIN_ROLES else "rain"
        if rain == [EVERY_OTHER] and at not in named and heading.role not in TIME_ROLES:
            return GAUGE if heading.text else ""
        return named.get(at) or ("" if heading.role in displaced else heading.role)

    return with_roles(table, {at: role_of(at, h) for at, h in enumerate(table.headings)})


def with_roles(table: Table, roles: dict[int, str]) -> Table:
    headings = [replace(h, role=roles.get(at, h.role)) for at, h in enumerate(table.headings)]
    return Table(table.cells, headings)


def assume_columns(table: Table, cause: Message, inquiry: Inquiry) -> None:
    question = _question(table, cause, inquiry)
    inquiry.ask(replace(question, assumed=map_text(question.roles, list(question.choices))))


def stop_for_columns(table: Table, cause: Message, inquiry: Inquiry) -> NoReturn:
    seen = _("The columns are: {names}.", names=listing((h.text for h in table.headings), 30))
    inquiry.stop_with(_question(table, sentences([cause, seen]), inquiry))


def _question(table: Table, cause: Message, inquiry: Inquiry) -> Question:
    headings = table.headings[:_SHOWN_COLUMNS]
    rows = table.cells.iloc[:_SHOWN_ROWS, :_SHOWN_COLUMNS].astype(str).to_numpy().tolist()
    roles = ("rain" if h.role in (*RAIN_ROLES, GAUGE) else h.role for h in headings)
    return Question(
        "columns",
        cause,
        choices=tuple(heading.text for heading in headings),
        rows=tuple(tuple(cell[:80] for cell in row) for row in rows),
        roles=tuple(role if role in ROLES else "" for role in roles),
    )


def note_lacking(headings: list[str], inquiry: Inquiry) -> None:
    """One map that nearly fits is likelier a slip than one for another layout."""
    maps = inquiry.facts.answers.get("columns", ())
    if len(maps) == 1 and len(names := _lacking(maps[0], headings)) < max(len(maps[0]), 2):
        what = _(
            "The columns as given are not used: there is no {names} among {held}.",
            names=listing(names),
            held=listing(headings, 30),
        )
        inquiry.warn(what)
