"""The job graph: every kind of job, what it reads, and what it makes.

When something changes, `planner.follow` queues each stage that reads it, in this order. What that
stage makes is a change in turn. Each app names the runners of its stages in its `apps.py`.
"""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto

from analysis.core.periods import DAY, HOUR

# A sounding belongs to no one region, and serves any time within this of its own.
SOUNDING_REACH = 13 * HOUR
LIVE_TIME = DAY


class Topic(StrEnum):
    """What can change."""

    # The observations of a source of this kind: uploaded, withdrawn, or given a new Z–R relation.
    RADAR = auto()
    GAUGES = auto()
    DISDROMETER = auto()
    VIDEOSONDE = auto()
    SOUNDING = auto()
    SATELLITE = auto()
    TERRAIN = auto()
    # What users set or ask for.
    REGION = auto()
    SOURCES = auto()
    RULING = auto()
    NETWORK = auto()
    ESTIMATOR = auto()
    WATCH = auto()
    AREAS = auto()
    GRAUPEL_RADAR = auto()
    BACKFILL = auto()
    # What jobs make. A product counts when it is published or withdrawn, unless it is a trial.
    RADAR_TOTALS = auto()
    GAINS = auto()
    COMPOSITE = auto()
    COMPOSITED_HOUR = auto()
    ANALYSIS = auto()
    ESTIMATE = auto()
    FORECAST = auto()
    SOIL_WATER = auto()
    GRAUPEL = auto()
    EVENT = auto()


class Lane(Enum):
    LIVE = "that of the job that queued it, or else the live one"
    BY_AGE = "the same, but backfill for a period over `LIVE_TIME` before the latest"
    BACKFILL = "backfill, since it may take long"
    URGENT = "live, whatever queued it"


@dataclass(frozen=True)
class Stage:
    """`periods` names the function that turns a change into orders, one for each period.

    With a `deadline`, a period waits until the region's, unless the function that this names finds
    its inputs complete. A stage that reads nothing is ordered by a user, or by the clock.
    One that runs `singly` works on what is latest, so it waits while the same job is at work.
    """

    kind: str
    reads: tuple[Topic, ...] = ()
    makes: tuple[Topic, ...] = ()
    periods: str = ""
    lane: Lane = Lane.LIVE
    deadline: str = ""
    singly: bool = False


T = Topic
OBSERVATIONS = (T.RADAR, T.GAUGES, T.DISDROMETER, T.VIDEOSONDE, T.SOUNDING, T.SATELLITE, T.TERRAIN)
_TABLE = (
    Stage("fetch"),
    Stage("import", makes=OBSERVATIONS),
    Stage("backfill", makes=(T.BACKFILL,), lane=Lane.BACKFILL),
    Stage(
        "disdrometer-gauge", reads=(T.DISDROMETER,), makes=(T.GAUGES,),
        periods="particles.planning.gauge_span",
    ),
    Stage(
        "radar-totals", reads=(T.RADAR, T.SOUNDING, T.SOURCES, T.NETWORK, T.BACKFILL),
        makes=(T.RADAR_TOTALS,), periods="radar.planning.hours_with_scans", lane=Lane.BY_AGE,
    ),
    Stage(
        "radar-network", reads=(T.RADAR_TOTALS, T.GAUGES, T.RULING), makes=(T.GAINS,),
        periods="radar.planning.hours_to_fit",
    ),
    Stage(
        "radar-composite", reads=(T.GAINS,), makes=(T.COMPOSITE, T.COMPOSITED_HOUR),
        periods="radar.planning.hours_using_gains",
    ),
    Stage(
        "analysis",
        reads=(
            T.RADAR, T.GAUGES, T.COMPOSITED_HOUR, T.ESTIMATE,
            T.RULING, T.REGION, T.SOURCES, T.ESTIMATOR, T.BACKFILL,
        ),
        makes=(T.ANALYSIS,), periods="products.planning.periods_with_radar", lane=Lane.BY_AGE,
        deadline="products.planning.is_complete",
    ),
    Stage(
        "nowcast", reads=(T.RADAR, T.COMPOSITE, T.ANALYSIS, T.ESTIMATE, T.SOUNDING, T.WATCH),
        makes=(T.FORECAST,), periods="watch.planning.latest_rain", lane=Lane.BY_AGE, singly=True,
    ),
    Stage(
        "soil-water", reads=(T.ANALYSIS, T.WATCH), makes=(T.SOIL_WATER,),
        periods="watch.planning.latest_rain", lane=Lane.BY_AGE, singly=True,
    ),
    Stage(
        "tracking", reads=(T.RADAR, T.COMPOSITE, T.ANALYSIS, T.ESTIMATE, T.WATCH),
        periods="watch.planning.latest_rain", lane=Lane.BY_AGE, singly=True,
    ),
    Stage(
        "areas", reads=(T.FORECAST, T.SOIL_WATER, T.AREAS), makes=(T.EVENT,),
        periods="watch.planning.latest", singly=True,
    ),
    Stage(
        "rain-bands", reads=(T.FORECAST,), makes=(T.EVENT,), periods="watch.planning.with_bands",
        singly=True,
    ),
    Stage(
        "past-events", reads=(T.SOIL_WATER,), periods="watch.planning.past_days",
        lane=Lane.BACKFILL,
    ),
    Stage(
        "notices", reads=(T.EVENT,), periods="watch.planning.all_due", lane=Lane.URGENT,
        singly=True,
    ),
    Stage("forecast-skill", reads=(T.FORECAST,), periods="watch.planning.latest", singly=True),
    # An estimate learns from analyses, and may fill them. That cannot go round for ever, since it
    # rests only on each analysis's basis, which no filling changes.
    Stage(
        "satellite",
        reads=(
            T.SATELLITE, T.GAUGES, T.SOUNDING, T.ANALYSIS,
            T.REGION, T.SOURCES, T.ESTIMATOR, T.BACKFILL,
        ),
        makes=(T.ESTIMATE,), periods="satellite.planning.periods_in_view", lane=Lane.BY_AGE,
        deadline="satellite.planning.is_complete",
    ),
    Stage(
        "graupel", reads=(T.RADAR, T.SOUNDING, T.GRAUPEL_RADAR, T.BACKFILL), makes=(T.GRAUPEL,),
        periods="particles.planning.hours_with_volumes", lane=Lane.BY_AGE,
    ),
    Stage(
        "graupel-levels", reads=(T.GRAUPEL, T.AREAS, T.WATCH), makes=(T.EVENT,),
        periods="watch.planning.with_graupel_levels", singly=True,
    ),
    Stage("radar-study", lane=Lane.BACKFILL),
    Stage("particle-study", lane=Lane.BACKFILL),
    Stage("satellite-study", lane=Lane.BACKFILL),
    Stage("report", lane=Lane.BACKFILL),
    Stage("export", lane=Lane.BACKFILL),
    Stage("retention", lane=Lane.BACKFILL),
)  # fmt: skip
STAGES = {stage.kind: stage for stage in _TABLE}
SINGLY = [stage.kind for stage in _TABLE if stage.singly]
