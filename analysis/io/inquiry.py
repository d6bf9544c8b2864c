"""A reader's link to the user: it supplies facts, and collects questions and warnings."""

from collections.abc import Sequence
from datetime import UTC, tzinfo
from typing import Any, NoReturn

from analysis.core.errors import InputError
from analysis.core.text import Message, _, listing, sentences
from analysis.io.facts import FACTS, Facts, MissingFactsError, Question
from analysis.io.units import Unit, find_unit


class Inquiry:
    def __init__(self, file: str, facts: Facts) -> None:
        self.file, self.facts = file, facts
        self.kind = ""
        self.radar = ""  # its name in the file, by which the user can give its site
        self.sheet = ""  # its name, if the file is a workbook
        self.zone: tzinfo = UTC  # that of a table's times
        self.questions: list[Question] = []
        self.warnings: list[Message] = []
        self.used: set[str] = set()

    def given(self, fact: str) -> Any:
        """Return an answer that the reader will apply. `facts.answers` is for only looking."""
        self.used.add(fact)
        return self.facts.answers.get(fact)

    def choice(self, fact: str, held: Sequence[str]) -> str:
        """Return the answer if it is one of those that the file holds, or else the first."""
        return str(self.given(fact)) if self.facts.answers.get(fact) in held else held[0]

    def require(
        self, fact: str, cause: Message, *, meanwhile: str, choices: Sequence[str] = ()
    ) -> Any:
        """Return a fact that cannot be assumed.

        Without it the read fails, but only at its end, having gone on with `meanwhile`, so that
        the user is asked everything at once.
        """
        return self._answer(Question(fact, cause, None, tuple(choices)), meanwhile)

    def assume(self, fact: str, cause: Message, usual: str, choices: Sequence[str] = ()) -> Any:
        """Return a fact, or else its usual value, which the user is then told of."""
        return self._answer(Question(fact, cause, usual, tuple(choices)), usual)

    def unit(self, stated: str) -> Unit:
        """Return the unit that the file states, or else the one that the user does."""
        unit = find_unit(stated)
        if stated and not unit:
            if not (unit := self.given("unit")):
                cause = _("The values are in “{unit}”, which is no unit of rain.", unit=stated)
                raise InputError(sentences([cause, _("If they are rain, give their unit.")]))
            self.warn(
                _("The file's unit “{unit}” is not known; the one given is used.", unit=stated)
            )
        return unit or self.require("unit", _("The file gives no unit."), meanwhile="mm")

    def ask(self, question: Question) -> None:
        if all(asked.fact != question.fact for asked in self.questions):
            self.questions.append(question)

    def stop_for(self, fact: str, cause: Message, choices: Sequence[str] = ()) -> NoReturn:
        """End the read for want of a fact without which it cannot even go on."""
        self.stop_with(Question(fact, cause, None, tuple(choices)))

    def stop_with(self, question: Question) -> NoReturn:
        self.questions = [asked for asked in self.questions if asked.fact != question.fact]
        self.ask(question)
        raise MissingFactsError(self.file, {"kind": self.kind}, self.questions)

    def check_answered(self, outline: dict[str, Any] | None = None) -> None:
        if any(question.assumed is None for question in self.questions):
            raise MissingFactsError(self.file, outline or {"kind": self.kind}, self.questions)

    def warn(self, warning: Message) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def warn_of_lines(self, lines: Sequence[int], what: Message) -> None:
        if len(lines):
            self.warn(at_lines(lines, what))

    def _answer(self, question: Question, otherwise: str) -> Any:
        if question.fact in self.facts.answers:
            return self.given(question.fact)
        self.ask(question)
        return FACTS[question.fact].parse(otherwise)


def at_lines(lines: Sequence[int], what: Message) -> Message:
    lines = sorted(set(map(int, lines)))
    if len(lines) == 1:
        return _("Line {line}: {what}", line=lines[0], what=what)
    return _("Lines {lines}: {what}", lines=listing(lines), what=what)


def refuse_lines(lines: Sequence[int], cause: Message) -> None:
    if len(lines):
        raise InputError(at_lines(lines, cause))
