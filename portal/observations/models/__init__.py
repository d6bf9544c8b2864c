from portal.observations.models.gauges import Reading, Station
from portal.observations.models.scans import Scan, StoredGrid
from portal.observations.models.uploads import Source, Upload

__all__ = ["Reading", "Scan", "Source", "Station", "StoredGrid", "Upload"]
