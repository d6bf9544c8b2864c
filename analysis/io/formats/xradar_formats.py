"""The polar formats that xradar decodes: GAMIC, IRIS, UF, NEXRAD, Rainbow and others.

xradar passes on neither the wavelength nor the beam width of most, so they are looked up here.
"""

import re
import struct
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io import hdf5
from analysis.io.inquiry import Inquiry
from analysis.io.packing import copy_named
from analysis.io.polar.contents import Volumes
from analysis.io.polar.rays import LIGHT_M_S, Antenna
from analysis.io.polar.xradar_trees import read_tree
from analysis.io.reading import reader

_IRIS_TASK_AT = 7888  # where task_misc_info lies in the ingest header
_IRIS_LATITUDE_AT = 6324


@reader("GAMIC", hdf5.is_hdf5)
def read_gamic(path: Path, inquiry: Inquiry) -> Volumes | None:
    with hdf5.open_file(path) as file:
        if "scan0" not in file:
            return None
        how = hdf5.attributes(file, "how", "scan0/how")
    antenna = Antenna(how.get("radar_wave_length"), how.get("elevation_beam"))
    return read_tree("gamic", path, inquiry, antenna)


@reader("IRIS", lambda head: head.startswith(b"\x1b\0") and head[12:14] == b"\x1a\0")
def read_iris(path: Path, inquiry: Inquiry) -> Volumes:
    with path.open("rb") as file:
        head = file.read(_IRIS_TASK_AT + 72)
    _check_length(path, max(int.from_bytes(head[4:8], "little"), _IRIS_TASK_AT + 72))
    if head[24:26] != b"\x0f\0":
        raise InputError(_("Of IRIS products, only RAW can be read."))
    hundredths_cm, width = struct.unpack_from("<i64xI", head, _IRIS_TASK_AT)
    antenna = Antenna(hundredths_cm / 1e4, width * 360 / 2**32)
    # xradar gets it wrong south of the equator.
    latitude = struct.unpack_from("<i", head, _IRIS_LATITUDE_AT)[0] * 360 / 2**32
    return read_tree("iris", path, inquiry, antenna, _iris_blanks, latitude)


def _iris_blanks(name: str, sweep: Any) -> np.ndarray:
    """Return where the code is 0, which xradar decodes as if it were a value."""
    values: np.ndarray = sweep[name].values
    if name == "VRADH" and not (values < -327).any():
        # In one byte it becomes 0 m/s, like a true 0, which has an echo in the other moments.
        others = [
            _iris_blanks(other, sweep) for other in ("WRADH", "DBZH", "DBTH") if other in sweep
        ]
        return np.asarray((values == 0) & (others[0] if others else True))
    if name == "SNRH" and (values > 200).any():
        return np.ones(values.shape, bool)  # decoded with the scale of one byte, so not in dB
    if name in ("RHOHV", "PHIDP", "SQIH"):
        return values < 0
    of_one_byte = {"DBZH": -32, "DBTH": -32, "ZDR": -8, "WRADH": 0, "DB_HCLASS": 0, "DB_HCLASS2": 0}
    two_bytes = values < -327
    return two_bytes if two_bytes.any() else values == of_one_byte.get(name, np.nan)


@reader("UF", lambda head: head[4:6] == b"UF" and 0 in head[:4])
def read_uf(path: Path, inquiry: Inquiry) -> Volumes:
    data = path.read_bytes()
    order, end = "big" if data[0] == 0 else "little", 0
    while end < len(data):
        if data[end + 4 : end + 6] != b"UF":
            raise InputError(_("The rays are damaged or cut short."))
        end += 8 + int.from_bytes(data[end : end + 4], order)  # type: ignore[arg-type]
    _check_length(path, end)
    words = np.frombuffer(
        data[4 : 4 + 2**16][: (len(data) - 4) // 2 * 2], ">i2" if order == "big" else "<i2"
    )
    # Positions count words from 1: that of the data header, and in it that of the first field's.
    field = words.take(int(words.take(4, mode="clip")) + 3, mode="clip") - 1
    width, wavelength_cm = words.take([field + 8, field + 11], mode="clip") / 64
    return read_tree("uf", path, inquiry, Antenna(wavelength_cm / 100, width), _uf_blanks)


def _uf_blanks(name: str, sweep: Any) -> np.ndarray:
    return np.asarray(sweep[name].values < (0 if name == "WRADH" else -np.inf))


@reader("Rainbow", lambda head: bool(re.match(rb"(<\?xml[^>]*>\s*)?<volume ", head)))
def read_rainbow(path: Path, inquiry: Inquiry) -> Volumes:
    with path.open("rb") as file:
        heading = file.read(2**18)
    found = (re.search(rb"<%b>([\d.]+)<" % tag, heading) for tag in (b"wavelen", b"beamwidth"))
    antenna = Antenna(*(match and match[1].decode() for match in found))
    return read_tree("rainbow", path, inquiry, antenna, partial(_codes_below, 1))


@reader("NEXRAD Level II", lambda head: head.startswith((b"AR2V", b"ARCHIVE2")))
def read_nexrad(path: Path, inquiry: Inquiry) -> Volumes:
    return read_tree("nexradlevel2", path, inquiry, Antenna(0.107, 0.95), _nexrad_blanks)


def _nexrad_blanks(name: str, sweep: Any) -> np.ndarray:
    """Codes 0 and 1 mean below the threshold and range folded."""
    return _codes_below(2, name, sweep)


def _codes_below(first: int, name: str, sweep: Any) -> np.ndarray:
    packing, values = sweep[name].encoding, sweep[name].values
    if not packing.get("scale_factor"):
        return np.zeros(values.shape, bool)
    return np.asarray(
        (values - packing.get("add_offset", 0)) / packing["scale_factor"] < first - 0.5
    )


def _is_furuno(head: bytes) -> bool:
    size, version = struct.unpack_from("<HH", head.ljust(4))
    return (size, version) in ((80, 3), (80, 103), (156, 10))


@reader("Furuno", _is_furuno)
def read_furuno(path: Path, inquiry: Inquiry) -> Volumes:
    """Only the name's ending tells an RHI of the older versions, and a stored upload has none."""
    name = "sweep.rhi" if inquiry.file.lower().endswith(".rhi") else "sweep.scn"
    with path.open("rb") as file:
        head = file.read(56).ljust(56, b"\0")
    version, kilohertz, hundredths = struct.unpack("<2xH36xI8xH2x", head)
    antenna = Antenna(LIGHT_M_S / (1000 * kilohertz or np.inf), hundredths / 100)
    return read_tree("furuno", copy_named(path, name), inquiry, antenna if version == 10 else None)


for _name, _engine, _matches in (
    ("Datamet", "datamet", lambda head: head[257:262] == b"ustar"),
    ("Halo Photonics", "hpl", lambda head: bool(re.match(rb"Filename:.*\nSystem ID:", head))),
):
    reader(_name, _matches)(partial(read_tree, _engine))


def _check_length(path: Path, stated: int) -> None:
    if (found := path.stat().st_size) < stated:
        raise InputError(
            _("The file is cut short: {found:,} of {stated:,} bytes.", found=found, stated=stated)
        )
