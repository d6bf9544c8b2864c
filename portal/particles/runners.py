"""The jobs for spectra, flights and graupel."""

from portal.jobs.models import Job
from portal.jobs.running import runner
from portal.particles import gauging, retrieving, studies
from portal.particles.models import Disdrometer, GraupelRadar, ParticleStudy


@runner("disdrometer-gauge")
def total_as_gauge(job: Job) -> None:
    disdrometer = Disdrometer.objects.filter(pk=job.parameters["disdrometer"]).first()
    if disdrometer and job.period:
        gauging.renew_readings(disdrometer, job.period)


@runner("graupel")
def retrieve_graupel(job: Job) -> None:
    radar = GraupelRadar.objects.filter(pk=job.parameters["radar"]).first()
    if radar and job.period:
        retrieving.retrieve_period(radar, job.period, job)


@runner("particle-study")
def carry_out_study(job: Job) -> None:
    study = ParticleStudy.objects.get(pk=job.parameters["study"])
    ParticleStudy.objects.filter(pk=study.pk).update(job=job)  # this job may be a retry
    studies.carry_out(study)
