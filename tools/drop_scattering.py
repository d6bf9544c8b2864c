"""Compute `analysis/particles/drop_scattering.csv`, by the T-matrix method. It needs rustmatrix.

The drops have the axis ratios of Thurai et al. (2007), and cant with a deviation of 7°.
"""

from itertools import product
from pathlib import Path

import numpy as np
from rustmatrix import Scatterer, orientation, radar, tmatrix_aux

TABLE = Path(__file__).parents[1] / "analysis/particles/drop_scattering.csv"
WAVELENGTHS_MM = {"S": 107.0, "C": 55.0, "X": 32.0}
TEMPERATURES_C = (0, 10, 20, 30)
DIAMETERS_MM = np.arange(0.25, 8.01, 0.25)


def refractive_index(wavelength_mm: float, temperature_c: float) -> complex:
    """Of water, by the double Debye model of Liebe et al. (1991)."""
    ghz, theta = 299.792458 / wavelength_mm, 300 / (temperature_c + 273.15) - 1
    static, first_ghz = 77.66 + 103.3 * theta, 20.20 - 146.4 * theta + 316 * theta**2
    middle, last = 0.0671 * static, 3.52
    first = (static - middle) / (1 - 1j * ghz / first_ghz)
    return complex(np.sqrt(first + (middle - last) / (1 - 1j * ghz / (39.8 * first_ghz)) + last))


def one_drop(wavelength_mm: float, temperature_c: float, diameter_mm: float) -> list[float]:
    """Return Zh, Zv (mm⁶/m³), Kdp (°/km), Ah and Av (dB/km) of one drop in a m³."""
    drop = Scatterer(
        radius=diameter_mm / 2,
        wavelength=wavelength_mm,
        m=refractive_index(wavelength_mm, temperature_c),
        axis_ratio=1 / tmatrix_aux.dsr_thurai_2007(diameter_mm),
    )
    drop.or_pdf, drop.orient = orientation.gaussian_pdf(7.0), orientation.orient_averaged_fixed
    drop.set_geometry(tmatrix_aux.geom_horiz_back)
    back = [radar.refl(drop), radar.refl(drop, False)]
    drop.set_geometry(tmatrix_aux.geom_horiz_forw)
    return [*back, radar.Kdp(drop), radar.Ai(drop), radar.Ai(drop, False)]


def main() -> None:
    lines = ["band,temperature_c,diameter_mm,zh,zv,kdp,ah,av"]
    for band, celsius, mm in product(WAVELENGTHS_MM, TEMPERATURES_C, DIAMETERS_MM):
        values = (f"{value:.4g}" for value in one_drop(WAVELENGTHS_MM[band], celsius, mm))
        lines.append(",".join([band, str(celsius), f"{mm:g}", *values]))
    TABLE.write_text("\n".join([*lines, ""]))


if __name__ == "__main__":
    main()
