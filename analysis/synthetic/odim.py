"""Write a volume as ODIM_H5, the way that a radar would."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.polar import Mode, Sweep, Volume
from analysis.io.atomic import replacing

_NODATA, _UNDETECT = 65535, 0
_GAINS = {"RHOHV": 1e-4, "PHIDP": 0.02, "KDP": 0.002}  # any other has steps of 0.01


def write_odim(path: Path, volume: Volume) -> Path:
    import h5py

    with replacing(path) as draft, h5py.File(draft, "w") as file:
        file.attrs["Conventions"] = np.bytes_("ODIM_H5/V2_2")
        began = _clock(volume.span.start.timestamp())
        _group(file, "what", object="PVOL", source=f"PLC:{volume.name}", **began)
        _group(file, "where", lon=volume.site.lon, lat=volume.site.lat, height=volume.site.height_m)
        _group(
            file,
            "how",
            beamwidth=volume.beam_width_deg,
            wavelength=100 * (volume.wavelength_m or 0),
        )
        for number, sweep in enumerate(volume.sweeps, 1):
            _write_sweep(file.create_group(f"dataset{number}"), sweep)
    return path


def _write_sweep(dataset: Any, sweep: Sweep) -> None:
    is_rhi = sweep.mode is Mode.RHI
    times = _clock(sweep.time_s.min(), "start") | _clock(sweep.time_s.max(), "end")
    _group(dataset, "what", product="RHI" if is_rhi else "SCAN", **times)
    _group(
        dataset, "where", nrays=sweep.shape[0], nbins=sweep.shape[1], rscale=sweep.gate_m,
        rstart=(sweep.range_m[0] - sweep.gate_m / 2) / 1000,
        **{"az_angle" if is_rhi else "elangle": sweep.fixed_deg},
    )  # fmt: skip
    rays = {"azA": sweep.azimuth_deg, "elA": sweep.elevation_deg, "azT": sweep.time_s}
    _group(dataset, "how", **{e + name: v for name, v in rays.items() for e in ("start", "stop")})
    for number, (name, values) in enumerate(sweep.moments.items(), 1):
        gain = _GAINS.get(name, 0.01)
        codes = np.clip(np.round(values / gain) + 32768, 1, _NODATA - 1)
        codes = np.where(np.isnan(values), _NODATA, np.where(np.isneginf(values), _UNDETECT, codes))
        data = dataset.create_group(f"data{number}")
        data.create_dataset("data", data=codes.astype("u2"), compression=1, track_times=False)
        _group(
            data,
            "what",
            quantity=name,
            gain=gain,
            offset=-32768 * gain,
            nodata=_NODATA,
            undetect=_UNDETECT,
        )


def _group(parent: Any, name: str, /, **attributes: Any) -> None:
    plain = {k: np.bytes_(v.encode()) if isinstance(v, str) else v for k, v in attributes.items()}
    parent.create_group(name).attrs.update(plain)


def _clock(time_s: float, prefix: str = "") -> dict[str, str]:
    time = datetime.fromtimestamp(time_s, UTC)
    return {f"{prefix}date": f"{time:%Y%m%d}", f"{prefix}time": f"{time:%H%M%S}"}
