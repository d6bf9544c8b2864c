"""A file's open questions, told with the flags that answer them."""

from analysis.core.errors import InputError
from analysis.core.text import Message, _, listing, sentences
from analysis.io import MissingFactsError, Question
from analysis.io.facts import FACTS


def refusal(error: MissingFactsError, prefix: str) -> InputError:
    """`prefix` is the kind of input whose form of each flag is to be named, if any."""
    needs = [sentences([q.cause, _advice(q, prefix)]) for q in error.questions if q.assumed is None]
    return InputError(_("{file}: {cause}", file=error.file, cause=sentences(needs)))


def assumption(question: Question, prefix: str) -> Message:
    assumed = _("Assumed: {flag} {answer}.", flag=_flag(question, prefix), answer=question.assumed)
    return sentences([question.cause, assumed])


def _advice(question: Question, prefix: str) -> Message:
    if question.fact == "stations":
        return _("Give --stations FILE.")
    flag, example = _flag(question, prefix), FACTS[question.fact].example
    if question.fact == "site" and prefix != "gauge":
        return _("Give --site (as in {example}), or --site NAME=… for each radar.", example=example)
    if question.labels:
        return _(
            "Give {flag} (as in {example}), choosing from: {choices}.",
            flag=flag,
            example=",".join(choices[0][0] for choices in question.by_subject().values()),
            choices=listing(question.labels, 30),
        )
    example = "|".join(question.choices) or example
    return _("Give {flag} (as in {example}).", flag=flag, example=example)


def _flag(question: Question, prefix: str) -> str:
    return "--" + "-".join(filter(None, [prefix, question.fact])).replace("_", "-")
