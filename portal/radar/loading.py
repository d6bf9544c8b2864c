"""A stored radar as the chain takes it: with what its source has adopted, and its soundings."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.core.periods import HOUR, Period, periods_over
from analysis.core.polar import Volume
from analysis.io.facts import Facts
from analysis.radar.radars import Radar
from analysis.radar.relation import Relation
from portal.observations.models import Source
from portal.radar.models import Network, RadarStudy
from portal.soundings.loading import nearest
from portal.soundings.models import StoredSounding

ADOPTED_FACTS = ("zr", "z_offset", "rain_relations")


def adopted_facts(source: Source) -> dict[str, str]:
    return {name: source.facts[name] for name in ADOPTED_FACTS if source.facts.get(name)}


def relation_of(source: Source) -> Relation:
    return Relation.parse(source.facts.get("zr") or str(Relation()))


def clutter_study(source: Source) -> RadarStudy | None:
    return RadarStudy.objects.filter(source=source, is_in_use=True).first()


def soundings_for(network: Network | None, source: Source, span: Period) -> list[StoredSounding]:
    """Return the nearest ascent for every six hours of a span, if the network's chain uses any."""
    if not (network and network.chain.wants_sounding):
        return []
    grid, parts = network.region.grid.load(), periods_over(span, 6 * HOUR, span.end)
    found = (nearest(part.end, grid, synthetic=source.is_synthetic) for part in parts)
    return list(dict.fromkeys(filter(None, found)))


def radar_of(
    source: Source,
    volumes: Sequence[Volume],
    clutter: RadarStudy | None,
    soundings: Sequence[StoredSounding],
) -> Radar:
    facts = Facts.parse(**adopted_facts(source)).answers
    return replace(
        Radar.with_facts(source.pk, source.name, volumes, facts),
        clutter_map=clutter.clutter_map() if clutter else None,
        soundings=[each.load() for each in soundings],
    )
