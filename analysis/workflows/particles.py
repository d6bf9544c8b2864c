"""Size distributions from disdrometers and videosondes, and graupel from polarimetric radar."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.core.errors import AnalysisError, InputError
from analysis.core.options import describe
from analysis.core.periods import MINUTE, iso
from analysis.core.polar import Volume
from analysis.core.text import _
from analysis.core.volume_joining import join_volumes
from analysis.io.disdrometers.contents import Disdrometer
from analysis.io.flights import Flights
from analysis.io.polar.contents import Volumes
from analysis.io.reading import Input
from analysis.io.writers import Step
from analysis.io.writers.graupel_gates import write_gates
from analysis.particles import aloft, comparison
from analysis.particles.calibration import Z_CALIBRATION, Collocation
from analysis.particles.comparison import COMPARISON, ComparisonOptions
from analysis.particles.findings import Findings, plain
from analysis.particles.fits import FITS
from analysis.particles.graupel import retrieve
from analysis.particles.retrievals import GRAUPEL
from analysis.particles.sonde_study import CAMPAIGN, Campaign
from analysis.particles.spectra import Spectra
from analysis.particles.windows import over_windows
from analysis.radar.radars import Radar
from analysis.radar.relation import Relation
from analysis.workflows import network
from analysis.workflows.inputs import volumes_in
from analysis.workflows.run import GRID, NETCDF, TABLE, Run


def dsd(
    files: list[Input],
    radar: Sequence[Input] = (),
    *,
    out: Path | None = None,
    as_gauge: Path | None = None,
    study: str | None = None,
    calibration: str | None = None,
    **shared: Any,
) -> Run:
    """The method is the gamma fit, and the options are those of the `study`."""
    run = Run(locals(), out=TABLE, as_gauge=TABLE)
    read = [run.any_file(path) for path in run.progress(files, _("Reading"))]
    for path, contents in zip(files, read, strict=True):
        if not isinstance(contents, Disdrometer | Flights):
            cause = _("It holds neither spectra nor flights, but “{kind}”.", kind=contents.kind)
            raise InputError(_("{file}: {cause}", file=path.name, cause=cause))
    ground = [contents for contents in read if isinstance(contents, Disdrometer)]
    flights = [flight for each in read if isinstance(each, Flights) for flight in each.flights]
    volumes = join_volumes(volumes_in(run.radar_files(radar, kinds=(Volumes,)) if radar else []))
    method, given = run.given["method"], dict(run.given["option"])
    run.method = FITS.get(method)
    if flights:
        given |= {"fit": method} if method else {}
        campaign = Campaign(flights, _joined(run, ground) if ground else None, volumes)
        found = _of_flights(run, campaign, given)
    else:
        found = _of_spectra(run, ground, volumes, given)
    return run.finish(found.result, found.notes)


def _joined(run: Run, files: list[Disdrometer]) -> Spectra:
    spectra = Spectra.join([file.spectra for file in files])
    if repeats := sum(len(file.spectra) for file in files) - len(spectra):
        run.remarks.append(
            _("Records in more than one file: {count}. Each counts once.", count=repeats)
        )
    return spectra


def _of_spectra(
    run: Run, files: list[Disdrometer], volumes: Sequence[Volume], given: dict[str, str]
) -> Findings:
    study, calibration = (
        COMPARISON.get(run.given["study"]),
        Z_CALIBRATION.get(run.given["calibration"]),
    )
    names = {option.name for option in describe(calibration.options)} if volumes else set()
    tuning = calibration.parse_options({name: given.pop(name) for name in names & given.keys()})
    run.options = study.parse_options(given)
    options = run.options if isinstance(run.options, ComparisonOptions) else ComparisonOptions()
    spectra, (length, end) = _joined(run, files), run.period_choice()
    length_s = int((length or options.window_min * MINUTE).total_seconds())
    windows = over_windows(spectra, length_s, options, int(end.timestamp()) if end else 0)
    table = comparison.window_table(windows, FITS.get(run.given["method"]).name, options)
    site = next((file.site for file in files if file.site), None)
    if site is None and (volumes or run.wants("as_gauge")):
        raise InputError(_("The disdrometer's site is unknown. Give --site LON,LAT,METRES."))
    try:
        is_ours = study.run is comparison.compare  # which can take the windows as they are
        found = (
            comparison.compare_windows(windows, options)
            if is_ours
            else study.run(spectra, run.options)
        )
        for part in (found.result, found.result.get("volumes") or {}):
            part.pop("points", None)
    except AnalysisError as error:
        found = Findings({"spectra": 0, "fits": []}, [error.message])
    found.result |= {"windows": len(windows), "rain_mm": round(float(table.rain_mm.sum()), 4)}
    if unknown := int(table.rain_mm.isna().sum()):
        note = _(
            "Windows of ice whose amount is unknown, and not in the total: {count}.", count=unknown
        )
        found.notes.append(note)
    if site and volumes:
        asked = Collocation(spectra, site[0], site[1], volumes), tuning
        found.attempt("calibration", _("Calibration"), lambda: calibration.run(*asked).result)
    _write(run, "out", table)
    if site:
        gauge = {"station": spectra.instrument.label, "start": table.start, "end": table.end}
        gauge |= {"lon": site[0], "lat": site[1], "precipitation_mm": windows.gauge_mm}
        _write(run, "as_gauge", pd.DataFrame(gauge))
    return found


def _of_flights(run: Run, campaign: Campaign, given: dict[str, str]) -> Findings:
    run.method = CAMPAIGN.get(run.given["study"])
    run.options = run.method.parse_options(_offset(run) | given)
    found = run.method.run(campaign, run.options)
    flights = found.result["flights"]
    rows = [{"flight": each["name"]} | row for each in flights for row in each["stretches"]]
    _write(run, "out", pd.DataFrame(rows))
    return found


def _offset(run: Run) -> dict[str, Any]:
    """The fact `z_offset` is the default of the option."""
    offset_db = run.facts("radar").answers.get("z_offset")
    return {"z_offset_db": offset_db} if offset_db else {}


def _write(run: Run, output: str, table: pd.DataFrame) -> None:
    texts = table.select_dtypes(exclude=["number", "bool"]).astype("str")
    run.write_table(output, table.assign(**texts).round(6))


def graupel(
    radar: list[Input],
    sounding: Sequence[Input] = (),
    *,
    out: Path | None = None,
    gates: Path | None = None,
    freezing_level: str | None = None,
    **shared: Any,
) -> Run:
    """The result has each scan's totals."""
    run = Run(locals(), out=GRID, gates=NETCDF)
    level = {"freezing_level_m": freezing_level} if freezing_level else {}
    (chosen, options), volumes = run.choose(GRAUPEL, **level, **_offset(run)), _volumes(run, radar)
    soundings = [one for file in run.soundings(sounding) for one in file.soundings]
    relation = run.facts("radar").answers.get("zr", Relation())
    mapped, grid, rows, steps = [volume for volume in volumes if volume.ppis], None, [], []
    if run.wants("out"):
        if not mapped:
            raise InputError(_("RHIs give no map of columns. Write them with --gates instead."))
        grid = network.grid_of([Radar(1, "", mapped, relation)], run.given)
    with write_gates(gates, run.provenance() if gates else {}) as add_gates:
        for volume in run.progress(volumes, _("Retrieving")):
            nearest = min(soundings, key=lambda s: abs(s.time - volume.time), default=None)
            found = retrieve(volume, chosen.name, options, nearest)
            total = aloft.totals(found, relation.at(volume.time))
            rows.append({"time": iso(volume.time)} | plain(total))
            run.note(volume.time, own := [*found.notes, *aloft.cautions(found, total)])
            add_gates(found)
            if grid and volume.ppis:
                steps.append(Step(aloft.columns(found, grid), own))
        if grid:
            run.write_grid("out", grid, [volume.span for volume in mapped], steps)
    return run.finish(rows)


def _volumes(run: Run, radar: list[Input]) -> list[Volume]:
    volumes = join_volumes(volumes_in(run.radar_files(radar, kinds=(Volumes,))))
    if len({volume.site.place for volume in volumes}) > 1:
        raise InputError(_("Graupel is retrieved from one radar at a time."))
    return [v for v in volumes if any(s.reflectivity_name for s in v.sweeps)] or volumes
