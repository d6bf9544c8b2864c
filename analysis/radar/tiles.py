"""One radar's values on its window of a grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.core.layers import AMOUNT, BEAM_HEIGHT, RATE
from analysis.core.rendering import Window
from analysis.core.text import Message
from analysis.radar.layers import ECHO_TOP


@dataclass(frozen=True)
class Tile:
    """`radar` is the radar's number. `layers` always has the beam height."""

    radar: int
    window: Window
    layers: Mapping[str, np.ndarray]
    notes: Sequence[Message] = field(default_factory=tuple)

    @property
    def beam_km(self) -> np.ndarray:
        return self.layers[BEAM_HEIGHT.name] / np.float32(1000)

    def on(self, shape: tuple[int, int]) -> dict[str, np.ndarray]:
        """Return the layers on the whole grid."""
        whole = {name: np.full(shape, np.nan, "f4") for name in self.layers}
        for name, values in self.layers.items():
            whole[name][self.window] = values
        return whole


def summed(tiles: Sequence[Tile]) -> Tile:
    """Join one radar's steps: the amount scaled up from the steps that saw each cell, if most did;
    the mean beam height; the highest echo top; and the last rate."""
    if len(tiles) == 1:
        return tiles[0]
    layers = {RATE.name: tiles[-1].layers[RATE.name]} if RATE.name in tiles[-1].layers else {}
    for name in (AMOUNT.name, BEAM_HEIGHT.name):
        total, seen = np.zeros((2, *tiles[0].layers[name].shape), "f4")
        for tile in tiles:
            here = np.isfinite(tile.layers[name])
            np.add(total, tile.layers[name], out=total, where=here)
            seen += here
        scale = len(tiles) if name == AMOUNT.name else 1
        layers[name] = np.where(seen >= 0.75 * len(tiles), total * scale / seen.clip(1), np.nan)
    if tops := [tile.layers[ECHO_TOP.name] for tile in tiles if ECHO_TOP.name in tile.layers]:
        layers[ECHO_TOP.name] = np.fmax.reduce(tops)
    notes = dict.fromkeys(note for tile in tiles for note in tile.notes)
    return replace(tiles[0], layers=layers, notes=list(notes))
