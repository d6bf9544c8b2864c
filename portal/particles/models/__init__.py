from portal.particles.models.graupel import GraupelRadar, GraupelScan
from portal.particles.models.observations import Disdrometer, SondeFlight, SpectrumDay
from portal.particles.models.studies import ParticleStudy

__all__ = [
    "Disdrometer",
    "GraupelRadar",
    "GraupelScan",
    "ParticleStudy",
    "SondeFlight",
    "SpectrumDay",
]
