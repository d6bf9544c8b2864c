"""How each radar of a network stands, for its page and the API."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Max

from analysis.core.periods import HOUR, Period
from analysis.radar import history
from analysis.radar.network import Coefficients, GainSource
from portal.observations.models import Source
from portal.products.models import Product
from portal.radar.chain import histories
from portal.radar.loading import relation_of
from portal.radar.models import Network, RadarFit


@dataclass(frozen=True)
class RadarStatus:
    """`drift_db` is how much higher the radar reads than earlier in its history."""

    source: Source
    fits: list[history.Past]
    applied: Coefficients
    basis: GainSource
    drift_db: float | None
    last_fit: RadarFit | None
    last_total: datetime | None
    is_silent: bool

    @property
    def is_drifting(self) -> bool:
        return abs(self.drift_db or 0) >= history.DRIFT_DB


def latest_hour(network: Network) -> Period | None:
    end = _last_end(network, kind=Product.Kind.COMPOSITE)
    return Period.ending(end + (end.replace(minute=0) - end) % HOUR, HOUR) if end else None


def statuses(network: Network, hour: Period | None = None) -> list[RadarStatus]:
    """Return every radar's standing in an hour, by default the latest."""
    hour, latest = hour or latest_hour(network), _last_end(network, kind=Product.Kind.COMPOSITE)
    past = histories(network, hour) if hour else {}
    found = []
    for radar in network.radars():
        fits, total = (
            past.get(radar.pk, []),
            _last_end(network, kind=Product.Kind.RADAR, part=radar.pk),
        )
        applied, basis = (
            history.applied(fits, hour.end) if hour else (Coefficients(), GainSource.NONE)
        )
        last = network.fits.filter(source=radar, end=fits[-1].end).first() if fits else None
        drift_db = history.drift_db(fits, relation_of(radar).beta)
        is_silent = bool(latest and (total is None or total < latest - network.step))
        found.append(RadarStatus(radar, fits, applied, basis, drift_db, last, total, is_silent))
    return found


def _last_end(network: Network, **which: object) -> datetime | None:
    current = network.region.products.filter(is_current=True, **which)
    return current.aggregate(last=Max("end"))["last"]
