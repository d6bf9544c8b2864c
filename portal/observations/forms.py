"""Forms that take the facts which files do not say."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django import forms
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as tr

from analysis.core.periods import MINUTE, format_duration, iso
from analysis.io.column_maps import ROLES, map_text
from analysis.io.facts import FACTS, Fact, Question
from analysis.io.tables.pointing import mapped_roles
from portal.common.forms import as_validation_error
from portal.common.text import localised, localised_lazy
from portal.observations.models import Source, Upload

_CODES, _BESIDE = "station_codes", 10 * MINUTE
_COLUMN, _OF_ANY_TABLE = (
    "column-",
    ("unit", "time_zone", "crs", "time", "stamp", "step", "date_order", "site", "tip"),
)


def fact_field(fact: Fact, choices: Sequence[str] = (), **details: Any) -> forms.CharField:
    def check(text: str) -> None:
        with as_validation_error():
            fact.parse(text)

    labels = {
        name: localised_lazy(fact.choices[name]) if name in fact.choices else name
        for name in choices or fact.choices
    }
    hints = {"placeholder": format_lazy(tr("e.g. {example}"), example=fact.example)} | (
        {"list": "time-zones"} if fact.name == "time_zone" else {}
    )
    widget = (
        forms.Select(choices=[("", "—"), *labels.items()]) if labels else forms.TextInput(hints)
    )
    label = localised_lazy(fact.label)
    return forms.CharField(
        label=label, widget=widget, validators=[check], required=False, **details
    )


def given_facts(form: forms.BaseForm) -> dict[str, str]:
    return {name: text for name, text in form.cleaned_data.items() if name in FACTS}


class AnswerForm(forms.Form):
    """The source of some uploads and their open questions, or with `every_fact` all there are."""

    source = forms.ModelChoiceField(
        Source.objects.none(), label=tr("Source"), required=False, empty_label=tr("A new source")
    )
    source_name = forms.CharField(
        label=tr("Name of the new source"), max_length=100, required=False
    )

    def __init__(
        self,
        uploads: Sequence[Upload],
        data: Mapping[str, Any] | None = None,
        *,
        every_fact: bool = False,
    ) -> None:
        self.uploads, first = uploads, uploads[0]
        super().__init__(data, auto_id=f"%s-{first.pk}")
        suggested = first.source or _suggested_source(first)
        questions = {question["fact"]: question for question in first.questions}
        assumed = {name: question["assumed"] for name, question in questions.items()}
        self.initial = assumed | (suggested.facts if suggested else {}) | first.facts
        self.initial |= {"source": suggested, "source_name": _suggested_name(first)}
        sources = (
            Source.objects.filter(kind=first.source_kind) if first.kind else Source.objects.all()
        )
        self.fields["source"].queryset = sources  # type: ignore[attr-defined]
        of_kind = [
            name
            for name, fact in FACTS.items()
            if fact.concerns(first.kind) or name in first.facts | questions
        ]
        possible = of_kind if first.source_kind else list(FACTS)
        asked = [name for name in questions if name in FACTS]
        self.table = questions.get("columns") if questions.get("columns", {}).get("rows") else None
        if self.table:
            # Until the columns are known, the file cannot tell which of these it needs.
            asked += _OF_ANY_TABLE if self.table["assumed"] is None else ()
            self._add_column_fields(self.table)
        for name in possible if every_fact else dict.fromkeys(asked):
            if not (self.table and name == "columns"):
                self._add_fields(name, questions.get(name, {}))
        self.station_question = questions.get("stations")
        self.placing_source = suggested if self._could_place(suggested) else None
        if "time" in questions and not self.initial.get("time"):
            self._offer_radar_period()

    def _could_place(self, source: Source | None) -> bool:
        """Tell whether gauges that have no source yet would find positions in this one."""
        if not (self.station_question and source) or self.uploads[0].source:
            return False
        return source.stations.exists() or source.uploads.filter(kind="stations").exists()

    def _add_fields(self, name: str, asked: Mapping[str, Any]) -> None:
        cause, choices = localised(asked.get("cause")), asked.get("choices", ())
        if not asked.get("labels"):
            self.fields[name] = fact_field(FACTS[name], choices, help_text=cause)
            return
        for number, (subject, options) in enumerate(Question(**asked).by_subject().items()):
            self.fields[f"{name}-{number}"] = forms.ChoiceField(
                label=tr("Which station is %(name)s?") % {"name": subject},
                choices=[("", "—"), *options],
                help_text="" if number else cause,
            )

    def _add_column_fields(self, table: Mapping[str, Any]) -> None:
        roles = [(role, localised(label)) for role, label in ROLES.items() if role != "skip"]
        known = self.initial.get("columns") and mapped_roles(
            table["choices"], self.initial["columns"]
        )
        for at, (heading, role) in enumerate(
            zip(table["choices"], known or table["roles"], strict=True)
        ):
            self.fields[f"{_COLUMN}{at}"] = forms.ChoiceField(
                label=heading or f"#{at + 1}", choices=[("", "—"), *roles], required=False
            )
            self.initial[f"{_COLUMN}{at}"] = "" if role == "skip" else role

    def column_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith(_COLUMN)]

    def other_fields(self) -> list[forms.BoundField]:
        return [field for field in self if not field.name.startswith(_COLUMN)]

    def _column_map(self, table: Mapping[str, Any]) -> str:
        """A column that would be taken for something is skipped if the user leaves it empty."""
        chosen = [self.cleaned_data.get(field.name, "") for field in self.column_fields()]
        roles = [own or "skip" * bool(was) for own, was in zip(chosen, table["roles"], strict=True)]
        if not any(chosen):
            raise forms.ValidationError(tr("Say what at least one column holds."))
        if twice := [
            r for r, count in Counter(chosen).items() if count > 1 and r not in ("", "rain")
        ]:
            role = localised(ROLES[twice[0]])
            raise forms.ValidationError(tr("Only one column can be “%(role)s”.") % {"role": role})
        return map_text(roles, table["choices"])

    def _offer_radar_period(self) -> None:
        """A table without a time may go with the radar file that was uploaded beside it."""
        first = self.uploads[0]
        radars = Upload.objects.filter(
            kind="grid",
            uploaded_by=first.uploaded_by,
            created__range=(first.created - _BESIDE, first.created + _BESIDE),
        )[:2]
        if first.kind != "gauges" or len(radars) != 1 or not (period := radars[0].period):
            return
        self.initial.update(time=iso(period.end), step=format_duration(period.length))
        self.fields["time"].help_text = tr(
            "The file holds no time. This is the end of the radar file %(name)s."
        ) % {"name": radars[0].name}

    def clean(self) -> dict[str, Any]:
        source, first = self.cleaned_data.get("source"), self.uploads[0]
        if not source and first.kind:
            self._check_new_name(self.cleaned_data.get("source_name", ""))
        if self.table:
            self.cleaned_data["columns"] = self._column_map(self.table)
        chosen = [text for name, text in self.cleaned_data.items() if name.startswith(f"{_CODES}-")]
        if chosen:
            self.cleaned_data[_CODES] = ",".join(chosen)
        known = (source.facts if source else {}) | {n: t for n, t in given_facts(self).items() if t}
        for name in first.open_facts:
            if name in self.fields and name not in known and name not in self.errors:
                self.add_error(name, tr("The file cannot be stored without this."))
        return self.cleaned_data

    def chosen_source(self) -> Source | None:
        """Return the source, making it if it is new. A file of no known kind can have none yet."""
        kind, name = self.uploads[0].source_kind, self.cleaned_data["source_name"]
        source: Source | None = self.cleaned_data["source"]
        return source or (Source.objects.get_or_create(name=name, kind=kind)[0] if kind else None)

    def _check_new_name(self, name: str) -> None:
        if not name:
            self.add_error("source_name", tr("Choose a source, or name a new one."))
        elif Source.objects.filter(name=name).exists():
            self.add_error("source_name", tr("A source has this name already."))


def _suggested_name(upload: Upload) -> str:
    format_name = upload.summary.get("format", "")
    if upload.source_kind == Source.Kind.GAUGES and format_name.startswith("JMA"):
        return "AMeDAS"
    says_nothing = upload.series_name.casefold() in ("", "file", "data", "log", "export")
    return format_name if says_nothing else upload.series_name


def _suggested_source(upload: Upload) -> Source | None:
    """Return the source of a recent file named like this one, or of its other half."""
    recent = Upload.objects.filter(source__kind=upload.source_kind).select_related("source")
    for other in recent.order_by("-pk")[:200]:
        halves = {upload.kind, *upload.open_facts} & {other.kind, *other.open_facts}
        same_site = (
            other.summary.get("site") == upload.summary.get("site") or "site" in upload.open_facts
        )
        if (other.series_name == upload.series_name and same_site) or "stations" in halves:
            return other.source
    return None


def answer_forms(uploads: Iterable[Upload]) -> list[AnswerForm]:
    """Return one form for each set of like files with the same questions."""
    groups: dict[object, list[Upload]] = {}
    for upload in uploads:
        asked = upload.open_facts
        alone = (
            upload.pk if any(name in FACTS and not FACTS[name].remembered for name in asked) else 0
        )
        key = (
            upload.kind,
            upload.series_name,
            upload.source_id,
            tuple(asked),
            str([question["choices"] for question in upload.questions]),
            alone,
            str(upload.summary.get("site")),
        )
        groups.setdefault(key, []).append(upload)
    return [AnswerForm(group) for group in groups.values()]


class SourceForm(forms.ModelForm):
    """A source with a field for each fact that it can remember."""

    locals().update({name: fact_field(fact) for name, fact in FACTS.items() if fact.remembered})

    class Meta:
        model = Source
        fields = ["name", "kind", "is_synthetic"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {**self.instance.facts, **self.initial}

    def save(self, commit: bool = True) -> Source:
        self.instance.facts = {name: text for name, text in given_facts(self).items() if text}
        source: Source = super().save(commit)
        return source
