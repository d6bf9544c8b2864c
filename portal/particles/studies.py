"""Studies of spectra, flights and gain: starting one, doing it, and adopting its result."""

from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext

from analysis.core.errors import AnalysisError, InputError
from analysis.core.options import describe
from analysis.core.periods import MINUTE, Period
from analysis.core.polar import Volume
from analysis.core.text import Message, _
from analysis.particles.calibration import Collocation
from analysis.particles.sonde_path import PathOptions
from analysis.particles.sonde_study import Campaign
from analysis.particles.spectra import Spectra
from analysis.radar.relation import Relation
from portal.accounts.models import User
from portal.common.models import span_of
from portal.jobs.studies import checked_span
from portal.observations import loading
from portal.observations.models import Source
from portal.particles import planning
from portal.particles.models import GraupelRadar, ParticleStudy, SondeFlight
from portal.radar.loading import relation_of
from portal.radar.studies import adopt_fact

Kind = ParticleStudy.Kind
# The inputs that each kind needs, and those that it may have.
INPUTS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    Kind.FITS: (("disdrometer",), ()),
    Kind.CALIBRATION: (("disdrometer", "radar"), ()),
    Kind.FLIGHTS: (("sondes",), ("disdrometer", "radar")),
}
_LONGEST_DAYS: dict[str, int] = {Kind.FITS: 366, Kind.CALIBRATION: 7, Kind.FLIGHTS: 7320}
_OF_GRAUPEL = ("density_g_cm3", "density_sd", "axis_ratio", "mixing", "ice_permittivity")


def checked(given: dict[str, Any]) -> dict[str, Any]:
    """Return a new study's fields. By default it covers the latest time that it can."""
    needed, optional = INPUTS[kind := given["kind"]]
    if lacking := [name for name in needed if not given.get(name)]:
        raise ValidationError(dict.fromkeys(lacking, gettext("This kind of study needs it.")))
    span = span_of(given["sondes"].flights) if kind == Kind.FLIGHTS else given["disdrometer"].span
    if span is None:
        raise ValidationError({needed[0]: gettext("It has no stored observations.")})
    if kind == Kind.CALIBRATION and not given["disdrometer"].location:
        raise ValidationError({"disdrometer": gettext("Give it a site first, on its own page.")})
    kept = given.keys() & {*needed, *optional, "kind", "method", "options"}
    return {n: given[n] for n in kept} | checked_span(span, given, timedelta(_LONGEST_DAYS[kind]))


@ParticleStudy.runner
def carry_out(study: ParticleStudy) -> None:
    if study.radar:
        own = {option.name for option in describe(study.chosen()[0].options)}
        study.options = {
            n: v for n, v in corrections(study.radar).items() if n in own
        } | study.options
    given = _campaign(study) if study.kind == Kind.FLIGHTS else _on_the_ground(study)
    method, options = study.chosen()
    found = method.run(given, options)
    study.finish(found.result, found.notes, "options")


def corrections(radar: Source) -> dict[str, float]:
    """Return a radar's offset, and the settings for attenuation that its graupel has."""
    settings = GraupelRadar.objects.filter(source=radar).first() or GraupelRadar(source=radar)
    options = settings.parsed_options()
    return {option.name: getattr(options, option.name) for option in describe(PathOptions)}


def volumes_along(flight: SondeFlight, radar: Source) -> list[Volume]:
    return loading.volumes(radar, Period(flight.start - 10 * MINUTE, flight.end + 2 * MINUTE))


def _on_the_ground(study: ParticleStudy) -> Spectra | Collocation:
    ground = study.disdrometer
    if not ground or (spectra := ground.spectra(study.period)) is None:
        raise AnalysisError(_("The disdrometer has no records in this time."))
    if study.radar and ground.location:
        volumes = loading.volumes(study.radar, study.period)
        return Collocation(spectra, ground.location.x, ground.location.y, volumes)
    return spectra


def _campaign(study: ParticleStudy) -> Campaign:
    flights = SondeFlight.current().filter(
        source=study.sondes, start__range=(study.start, study.end)
    )
    if not (flights := flights.order_by("start")):
        raise AnalysisError(_("There is no flight in this time."))
    ground, radar = study.disdrometer, study.radar
    parts = list(filter(None, (ground.spectra(f.period) for f in flights))) if ground else []
    near = [volume for f in flights for volume in volumes_along(f, radar)] if radar else []
    volumes = {(volume.time, volume.lowest.mode): volume for volume in near}
    spectra = Spectra.join(parts) if parts else None
    return Campaign([flight.load() for flight in flights], spectra, list(volumes.values()))


def adoptable(study: ParticleStudy) -> dict[str, Message]:
    labels = {
        "zr": _("Z–R relation, for rain"),
        "rain_relations": _("Relations of Kdp and attenuation, for polarimetric rain"),
        "mu_lambda": _("μ–Λ relation, for graupel with a constrained D50"),
        "offset_db": _("Offset of Zhh, for rain and graupel"),
        "graupel": _("Density and axis ratio of graupel"),
    }
    if not _is_of_graupel(study):
        del labels["mu_lambda"]
    return {
        part: label for part, label in labels.items() if (study.result or {}).get(part) is not None
    }


def _is_of_graupel(study: ParticleStudy) -> bool:
    return study.kind == Kind.FLIGHTS or study.options.get("precipitation") == "graupel"


@transaction.atomic
def adopt(study: ParticleStudy, part: str, radar: Source, user: User | None) -> None:
    """Make one finding a radar's own."""
    if part == "mu_lambda" and not _is_of_graupel(study):
        raise InputError(_("Graupel needs the μ–Λ relation of flights, or of spectra of graupel."))
    if part not in adoptable(study) or not study.result:
        raise InputError(_("The study has no such result."))
    if study.is_synthetic and not radar.is_synthetic:
        raise InputError(_("A real radar cannot adopt a synthetic finding."))
    if part == "offset_db" and radar != study.radar:
        raise InputError(_("An offset holds only for the radar that it was measured on."))
    radar, found = (
        Source.objects.select_for_update(no_key=True).get(pk=radar.pk),
        study.result[part],
    )
    if part == "zr":
        relation = relation_of(radar).adopting(Relation.parse(found["relation"]))
        adopt_fact(radar, "zr", str(relation), study.start)
    elif part == "rain_relations":
        adopt_fact(radar, part, found["relation"], study.start)
    elif part == "offset_db":
        adopt_fact(radar, "z_offset", f"{found:.2f}", study.start)
        for settings in GraupelRadar.objects.filter(source=radar):
            settings.options.pop("z_offset_db", None)  # which would overrule the fact
            settings.save()
            planning.plan_graupel(settings, user=user)
    else:
        _adopt_for_graupel(radar, part, found, user)


def _adopt_for_graupel(radar: Source, part: str, found: dict[str, Any], user: User | None) -> None:
    settings = GraupelRadar.objects.get_or_create(source=radar, defaults={"is_active": False})[0]
    if part == "mu_lambda":
        settings.method, found = "constrained-d50", {"mu_lambda": found["relation"]}
    else:  # a density holds only with the mixing that it was found under
        found = {name: found.get(name) for name in _OF_GRAUPEL}
    settings.options |= {name: value for name, value in found.items() if value is not None}
    settings.parsed_options()
    settings.save()
    planning.plan_graupel(settings, user=user)
