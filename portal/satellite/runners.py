"""Store images, estimate from them, and fill analyses."""

from dataclasses import asdict

from analysis.core.errors import AnalysisError
from analysis.core.imagery import WHOLE
from analysis.core.layers import AMOUNT
from analysis.core.periods import Period
from analysis.core.text import Message, _
from analysis.io.imagery import Images
from analysis.satellite.filling import fill
from analysis.satellite.pipeline import estimate
from analysis.satellite.situation import SATELLITE
from portal.common.arrays import save_arrays
from portal.jobs.models import Job
from portal.jobs.running import runner
from portal.observations import storing, uploading
from portal.observations.models import Source, Upload
from portal.observations.models.uploads import SOURCE_KINDS
from portal.products import publishing
from portal.products.filling import Filling, fills
from portal.products.models import Product, Region
from portal.satellite import planning, studies
from portal.satellite.loading import inputs_of
from portal.satellite.models import ABOUT, TRIAL, Estimator, SatelliteImage, SatelliteStudy

SOURCE_KINDS[Images.kind] = Source.Kind.SATELLITE
uploading.OBSERVATIONS.append("images")


@storing.prepare.register
def _prepare_images(contents: Images, job: Job) -> storing.SaveRows:
    rows = []
    for number, image in enumerate(contents.images):
        layers, grid = {SatelliteImage.LAYER: image.load(WHOLE)}, image.grid.to_arrays()
        file = save_arrays("scans", layers=layers, tables={"grid": grid})
        about = {name: getattr(image, name) for name in ABOUT}
        rows.append(SatelliteImage(band=image.band.value, file=file, **about))
        job.report_progress(number / len(contents.images))

    def save(upload: Upload, source: Source) -> list[Message]:
        upload.images.all().delete()  # the job may run twice
        for row in rows:
            row.upload, row.source = upload, source
        SatelliteImage.objects.bulk_create(rows)
        return []

    return save


@runner(planning.KIND)
def estimate_period(job: Job) -> None:
    asked, period = job.parameters, job.period
    estimator = Estimator.objects.filter(pk=asked["region"]).first()
    if estimator is None or period is None or not _is_wanted(job, period):
        return
    method, is_trial = SATELLITE.get(asked["method"]), "options" in asked
    options = method.parse_options(asked["options"] if is_trial else estimator.options)
    product = publishing.draft(
        estimator.region, Product.Kind.SATELLITE, method.name, asdict(options), period, job,
        part=TRIAL if is_trial else "",
    )  # fmt: skip
    inputs = inputs_of(estimator, period, options)
    if not publishing.is_new(product, inputs.identity):
        return
    try:
        found = estimate(inputs.situation(), method, options)
    except AnalysisError:
        for stale in product.revisions().filter(inputs_read__lt=product.inputs_read):
            publishing.withdraw(stale)
        raise
    job.report_progress(0.8)
    product.details = found.details
    publishing.attach(product, {AMOUNT.name: found.rain_mm} | found.layers, notes=found.notes)
    publishing.publish(product, inputs.uploads, lambda _region: _is_wanted(job, period))


def _is_wanted(job: Job, period: Period) -> bool:
    """The region's method, its periods or its images may have changed since the job was queued."""
    asked = job.parameters
    estimator = Estimator.objects.get(pk=asked["region"])
    is_in_place = (asked["method"] == estimator.method) != ("options" in asked)
    return is_in_place and period in planning.periods_with_images(estimator, period)


@runner("satellite-study")
def carry_out_study(job: Job) -> None:
    if row := SatelliteStudy.objects.filter(pk=job.parameters["study"]).first():
        SatelliteStudy.objects.filter(pk=row.pk).update(job=job)  # this job may be a retry
        studies.carry_out(row)


@fills
def _filling(region: Region, period: Period) -> Filling | None:
    estimator = Estimator.objects.filter(region=region, fills=True).first()
    found = estimator and estimator.estimates().filter(part="", **vars(period)).first()
    if not (estimator and found):
        return None
    note = _(
        "Cells that no radar saw are filled from the satellite ({method}).",
        method=found.details.get("fallback", found.method),
    )
    images = found.inputs.filter(source__kind=Source.Kind.SATELLITE)
    cell_km, blend_km = region.grid.load().cell_size_km, estimator.blend_km
    return Filling(
        (found.file, blend_km, note),
        set(images.values_list("pk", flat=True)),
        [note],
        lambda rain_mm: fill(rain_mm, found.layer(AMOUNT.name), cell_km, blend_km),
    )
