"""What the tuned method knows of each cell: temperature, its texture, and its change."""

from collections.abc import Sequence

import numpy as np

from analysis.motion import images
from analysis.satellite.scenes import Scene
from analysis.satellite.situation import mean_of, where_seen

_NEAR_KM, _CLOUD_KM, _SYSTEM_KM = 6.0, 20.0, 60.0
# The ground's warmth says nothing of rain, and follows the sun.
_WARMEST_K, _ANVIL_K = 285.0, 245.0


def predictors(scenes: Sequence[Scene]) -> np.ndarray:
    """Return (predictors, rows, columns), as means over a period's scenes. NaN is unseen."""
    return mean_of(scenes, _of_scene)


def _of_scene(scene: Scene) -> np.ndarray:
    cell_km, seen = scene.canvas.cell_size_km, np.isfinite(scene.infrared_k)

    def mean(values: np.ndarray, km: float) -> np.ndarray:
        return images.seen_mean(values.astype("f4"), seen, km, cell_km)

    cold_k = np.nan_to_num(_WARMEST_K - scene.infrared_k).clip(0)
    near_k, cloud_k, system_k = (mean(cold_k, km) for km in (_NEAR_KM, _CLOUD_KM, _SYSTEM_KM))
    bumps_k, is_anvil = np.abs(cold_k - near_k), scene.infrared_k < _ANVIL_K
    warming_k_h = np.nan_to_num(scene.warming_k_h) * (cold_k > 0)
    temperature = [near_k, cloud_k, near_k - cloud_k, cloud_k - system_k]
    texture = [
        np.sqrt(mean(bumps_k**2, _NEAR_KM)),
        # Old cirrus is as cold as a living storm, but smooth.
        mean(bumps_k * is_anvil, _CLOUD_KM) / (mean(is_anvil, _CLOUD_KM) + 0.05),
        # Shear blows an anvil to one side of its rain.
        *np.gradient(cloud_k, *cell_km),
        *np.gradient(system_k, *cell_km),
    ]
    change = [mean(warming_k_h, _CLOUD_KM), mean(np.abs(warming_k_h), _CLOUD_KM)]
    return where_seen(np.array([*temperature, *texture, *change]), scene.infrared_k)
