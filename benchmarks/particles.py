"""Speed, memory and accuracy of the size distributions and the graupel retrieval."""

import argparse
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from analysis.core.volume_joining import join_volumes
from analysis.io import Facts, read
from analysis.particles import aloft
from analysis.particles.comparison import ComparisonOptions, compare
from analysis.particles.distributions import Distributions
from analysis.particles.fits import FITS, FitOptions
from analysis.particles.graupel import retrieve
from analysis.particles.instruments import PARSIVEL, PARSIVEL_FIXED_AREA_M2
from analysis.particles.retrievals import GRAUPEL, ConstrainedOptions, Echoes, GraupelOptions
from analysis.particles.scattering import kdp_per_m3, zhh_per_m6
from analysis.particles.sonde_study import Campaign, CampaignOptions, study_flights
from analysis.particles.spectra import Spectra
from analysis.particles.windows import Filters, over_windows
from analysis.radar.relation import Relation
from analysis.synthetic.cloud import FREEZING_M

sys.path.insert(0, str(Path(__file__).parents[1]))  # the cases are shared with the tests
from tests.particle_samples import TRUE_W, unlike_campaign

LOCARNO, IN_UTC = "parsivel/file61_20181029.dat.gz", Facts.parse(time_zone="UTC")
START = datetime(2023, 1, 1, tzinfo=UTC)


def best_of(*runs: Callable[[], object], times: int = 3) -> np.ndarray:
    """Return the least CPU time of each, run in turn."""
    seconds = np.zeros((times, len(runs)))
    for index in np.ndindex(seconds.shape):
        began = time.process_time()
        runs[index[1]]()
        seconds[index] = time.process_time() - began
    return seconds.min(axis=0)


def speed(data: Path) -> None:
    def with_moments() -> Any:
        windows = over_windows(read(data / LOCARNO, IN_UTC).spectra, 30, Filters())
        return windows.rate_mm_h, windows.distributions.moments()

    ours, bare = best_of(
        with_moments, lambda: pd.read_csv(data / LOCARNO, header=None)[22].str.split(",")
    )
    print(f"Locarno with moments: {ours:.2f} s, {ours / bare:.2f} × read_csv and split")
    observed = over_windows(read(data / LOCARNO, IN_UTC).spectra, 60, Filters()).distributions
    observed = observed[observed.particles >= 30]

    def optimised() -> None:
        for concentration in observed.concentration[::10]:
            size, logs = (
                observed.diameter_mm[concentration > 0],
                np.log(concentration[concentration > 0]),
            )
            optimize.least_squares(
                lambda p, d=size, y=logs: p[0] + p[1] * np.log(d) - p[2] * d - y, [8, 0, 2]
            )

    each_s = best_of(optimised)[0] / len(observed[::10])
    for method in FITS.methods():
        (ours,) = best_of(lambda m=method: m.run(observed[:], FitOptions()), times=5)
        print(
            f"{method.name}: {each_s * len(observed) / ours:.0f} × an optimiser for each spectrum"
        )
    _retrieval_speed()


def _retrieval_speed() -> None:
    random, options = (
        np.random.default_rng(0),
        ConstrainedOptions(density_g_cm3=0.25, mu_lambda="0.04,0.7,1.9"),
    )
    z, kdp = 10 ** random.uniform(2.8, 4, 50_000), random.uniform(0.03, 0.3, 50_000)
    forward = np.log(
        [720 * zhh_per_m6(0.25, 0.8, options), 6 * kdp_per_m3(0.25, 0.8, 0.056, options)]
    )

    def optimised() -> None:
        for seen in np.log([z[:100], kdp[:100]]).T:
            optimize.root(lambda p, y=seen: forward + p[0] - np.array([7, 4]) * p[1] - y, [9, 0.7])

    each_s, echoes = best_of(optimised)[0] / 100, Echoes(z, kdp, 0 * kdp, 0.056)
    for method in GRAUPEL.methods():
        (ours,) = best_of(lambda m=method: m.run(echoes, options))
        print(f"{method.name}: {each_s * z.size / ours:.0f} × a root finder for each gate")


def fits(data: Path) -> None:
    for name, pattern in (("Locarno", "file61*"), ("HyMeX", "L0C*")):
        parts = [read(path, IN_UTC).spectra for path in sorted((data / "parsivel").glob(pattern))]
        result = compare(Spectra.join(parts), ComparisonOptions(precipitation="liquid")).result
        print(name, pd.DataFrame(result["fits"]).round(3).to_string(index=False), sep="\n")
        print("After both flags:", {n: v for n, v in result["volumes"].items() if n != "points"})
    print("Simulated snow", pd.DataFrame(_snow_fits()).round(3).to_string(index=False), sep="\n")


def _snow_fits() -> list[dict[str, Any]]:
    """As many spectra as the thesis has: counts of exponential snow that falls at 1 m/s."""
    random, count = np.random.default_rng(0), 636
    n0, slope = 10 ** random.uniform(1.5, 3.7, (count, 1)), random.uniform(0.6, 2.5, (count, 1))
    sizes, swept_m3 = PARSIVEL.sizes, 600 * PARSIVEL_FIXED_AREA_M2
    expected = n0 * np.exp(-slope * sizes.centres) * sizes.widths * swept_m3
    counts = random.poisson(expected * (sizes.centres > 0.25))
    observed = Distributions.of(sizes.edges, counts / swept_m3 / sizes.widths, counts)
    rows = []
    for method in map(FITS.get, ("moments", "quantile", "least-squares")):
        re = pd.Series(
            method.run(observed, FitOptions()).volume_error(observed.volume_mm3_m3)
        ).dropna()
        rows.append(
            {
                "method": method.name,
                "min": re.min(),
                "max": re.max(),
                "mean": re.mean(),
                "low": (re < 0).mean(),
            }
        )
    return rows


def radars(data: Path) -> None:
    for name, level_m in (("lema_20220628", 0), ("npol_mc3e", 4000)):
        (volume,) = join_volumes(
            read(path).volumes[0] for path in (data / "polar" / name).iterdir()
        )
        found = retrieve(volume, "zhh-kdp", GraupelOptions(freezing_level_m=level_m))
        print(name, aloft.totals(found, Relation()))
    ours = np.concatenate([gates.basis.ravel() > 0 for gates in found.sweeps])
    theirs = np.concatenate([sweep.moments["HCLASS"].ravel() for sweep in volume.sweeps])
    is_graupel = np.isin(theirs, (7, 8))
    print(f"Of NPOL's graupel we find {ours[is_graupel].mean():.0%}. Of ours, NPOL calls")
    for label, codes in (("graupel", (7, 8)), ("hail", (9,)), ("aggregates", (4,))):
        print(f"  {label} {np.isin(theirs[ours], codes).mean():.0%}")


def flights(_data: Path) -> None:
    """Synthetic, with other physics than the retrieval's: the errors from single flights against
    the truth, and then the thesis's validations on a campaign."""
    errors = pd.DataFrame([_flight_errors(seed) for seed in range(40)])
    within = (errors.abs() <= 0.1).sum()
    print(pd.DataFrame({"mean": errors.mean(), "median size": errors.abs().median()}).round(3))
    print(f"Within 10 %, of {len(errors)}:", within.to_dict())
    _cloud, flown, rhis = unlike_campaign(12)
    result = study_flights(Campaign(flown, None, rhis), CampaignOptions()).result
    print({name: value for name, value in result["z_errors"].items() if name != "points"})
    print(pd.DataFrame(result["graupel_errors"]["methods"]).drop(columns="points").round(2).T)


def _flight_errors(seed: int) -> dict[str, float]:
    cloud, flown, rhis = unlike_campaign(1, seed)
    result = study_flights(Campaign(flown, None, rhis), CampaignOptions()).result
    graupel, stretches = result["graupel"], pd.DataFrame(result["flights"][0]["stretches"])
    options = GraupelOptions(density_g_cm3=graupel["density_g_cm3"], freezing_level_m=FREEZING_M)
    others = unlike_campaign(1, seed + 1000)[2]
    scans = [retrieve(rhi, "zhh-kdp", options).sweeps[0] for rhi in others]
    return {
        "density": graupel["density_g_cm3"] / cloud.density_g_cm3 - 1,
        "density from Zhh alone": graupel["from_zhh_g_cm3"] / cloud.density_g_cm3 - 1,
        "sonde's W": stretches.dropna(subset="density_g_cm3").w_mm3_m3.mean() / TRUE_W - 1,
        "radar's W": np.mean([scan.values["w_mm3_m3"].mean() for scan in scans]) / TRUE_W - 1,
    }


def year(data: Path) -> None:
    """Import a year in one file, of which one minute in five has Locarno's rain."""
    counts = read(data / LOCARNO, IN_UTC).spectra.counts
    wet = counts[np.flatnonzero(counts.sum(axis=1) > 100)[:500]].toarray().astype(int)
    matrices = [";".join(str(n) if n else "" for n in row) + ";" for row in wet.tolist()]
    with TemporaryDirectory() as folder:
        with (Path(folder) / "year.txt").open("w") as file:
            file.write("time;spectrum\n")
            for minute in range(525_600):
                matrix = matrices[minute % len(matrices)] if minute % 1440 < 288 else "ZERO"
                when = START + timedelta(minutes=minute + 1)
                file.write(f"{when:%Y-%m-%dT%H:%M:%SZ};<SPECTRUM>{matrix}</SPECTRUM>\n")
        subprocess.run([sys.executable, __file__, folder, "import"], check=True)


def _import(folder: Path) -> None:
    from portal.cli.service.startup import start_django

    start_django(folder / "portal", migrate=True)
    from django.core.files import File
    from django.test import Client

    from portal.accounts.models import User
    from portal.jobs import running
    from portal.observations import uploading
    from portal.observations.models import Source

    source, began = Source.objects.create(name="Year", kind="disdrometer"), time.process_time()
    with (folder / "year.txt").open("rb") as file:
        running.run(uploading.receive(File(file, "year.txt"), None, source)[0].job_id)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    records = sum(source.disdrometer.days.values_list("records", flat=True))
    print(f"{records} records in {time.process_time() - began:.0f} s of CPU, and {peak_mb:.0f} MB")
    client = Client(HTTP_HOST="localhost")
    client.force_login(User.objects.create_user("viewer"))

    def page(end: str) -> None:
        answer = client.get(f"/disdrometers/{source.pk}/", {"start": "2023-01-01", "end": end})
        assert "through-time" in answer.text

    year_s, week_s = best_of(lambda: page("2024-01-01"), lambda: page("2023-01-08"))
    print(f"The year's page takes {year_s:.2f} s, {year_s / week_s:.2f} × the week's")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, fits, radars, flights, year)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds parsivel/ and polar/")
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    arguments = parser.parse_args()
    for name in arguments.parts:
        (parts | {"import": _import})[name](arguments.data)
