"""The jobs of the radar chain and of studies."""

from portal.jobs.models import Job
from portal.jobs.running import runner
from portal.observations.models import Source
from portal.radar import chain, studies
from portal.radar.models import Network, RadarStudy


def _network(job: Job) -> Network | None:
    return (
        Network.objects.select_related("region__grid").filter(pk=job.parameters["region"]).first()
    )


@runner("radar-totals")
def total_radar(job: Job) -> None:
    if (network := _network(job)) and job.period:
        chain.total_radar(network, Source.objects.get(pk=job.parameters["source"]), job.period, job)


@runner("radar-network")
def fit_network(job: Job) -> None:
    if (network := _network(job)) and job.period:
        chain.fit_network(network, job.period)


@runner("radar-composite")
def composite_hour(job: Job) -> None:
    if (network := _network(job)) and job.period:
        chain.composite_hour(network, job.period, job)


@runner("radar-study")
def carry_out_study(job: Job) -> None:
    study = RadarStudy.objects.get(pk=job.parameters["study"])
    RadarStudy.objects.filter(pk=study.pk).update(job=job)  # this job may be a retry
    studies.carry_out(study)
