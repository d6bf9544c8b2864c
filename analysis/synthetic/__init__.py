"""A storm with known truth, and what each instrument would record of it."""

from analysis.synthetic.gauges import write_gauge_file
from analysis.synthetic.radar import write_radar_files
from analysis.synthetic.storm import Storm

__all__ = ["Storm", "write_gauge_file", "write_radar_files"]
