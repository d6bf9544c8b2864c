"""An argument parser whose help and errors are in the terminal's language."""

import argparse
from typing import Any, NoReturn

from analysis.core.text import _
from portal.cli import language, terminal

# argparse looks its own texts up in a catalogue that Python does not ship, so it is given ours.
vars(argparse)["_"] = language.translate
_OF_ARGPARSE = (
    _("usage: "),
    _("positional arguments"),
    _("options"),
    _("show this help message and exit"),
    _("argument %(argument_name)s: %(message)s"),
    _("unrecognized arguments: %s"),
    _("not allowed with argument %s"),
    _("ignored explicit argument %r"),
    _("the following arguments are required: %s"),
    _("one of the arguments %s is required"),
    _("expected one argument"),
    _("expected at least one argument"),
    _("invalid %(type)s value: %(value)r"),
    _("invalid choice: %(value)r (choose from %(choices)s)"),
)


class _Formatter(argparse.HelpFormatter):
    def start_section(self, heading: str | None) -> None:
        super().start_section(heading and language.localised(heading))

    def add_text(self, text: str | None) -> None:
        super().add_text(text and language.localised(text))

    def _get_help_string(self, action: argparse.Action) -> str:
        return language.localised(action.help).replace("%", "%%")

    def _split_lines(self, text: str, width: int) -> list[str]:
        return terminal.wrapped(text, width)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        return "\n".join(indent + line for line in terminal.wrapped(text, width - len(indent)))


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation would stop working as soon as a new flag began the same way.
        super().__init__(formatter_class=_Formatter, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        line = _("{command}: {cause}. See {command} --help.", command=self.prog, cause=message)
        self.exit(2, language.localised(line) + "\n")
