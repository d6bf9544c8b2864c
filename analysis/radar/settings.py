"""The method and options of each stage of the chain."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Generic, Self, TypeVar

from analysis.core.errors import InputError
from analysis.core.options import describe
from analysis.core.registry import Family, Method
from analysis.core.text import Message, _, listing
from analysis.radar.attenuation import ATTENUATION, Corrected, SweepInVolume
from analysis.radar.bright_band import PROFILE, SeenVolume
from analysis.radar.compositing import COMPOSITING, Candidate, Priority
from analysis.radar.network import NETWORK, Fit, NetworkTotals
from analysis.radar.rain import RAIN, Rate, Scan
from analysis.radar.surface import SURFACE, ScanContext, Surface
from analysis.radar.totals import TOTALS, Integral, ScanPair

Given = TypeVar("Given")
Result = TypeVar("Result")
STAGES: list[tuple[Family[Any, Any], Message]] = [
    (ATTENUATION, _("Attenuation")),
    (SURFACE, _("Each scan")),
    (PROFILE, _("Vertical profile")),
    (RAIN, _("Rain rate")),
    (TOTALS, _("Totals")),
    (NETWORK, _("Network calibration")),
    (COMPOSITING, _("Composite")),
]


@dataclass(frozen=True)
class Stage(Generic[Given, Result]):
    method: Method[Given, Result]
    options: Any

    def __call__(self, given: Given) -> Result:
        return self.method.run(given, self.options)


@dataclass(frozen=True)
class Settings:
    attenuation: Stage[SweepInVolume, Corrected]
    scan: Stage[ScanContext, Surface]
    profile: Stage[SeenVolume, Surface]
    rain: Stage[Scan, Rate]
    totals: Stage[ScanPair, Integral]
    network: Stage[NetworkTotals, dict[int, Fit]]
    compositing: Stage[Candidate, Priority]

    @classmethod
    def parse(cls, given: Mapping[str, object] | None = None) -> Self:
        """Read names and values: a stage's name gives its method, and any other is an option."""
        rest, stages, known = dict(given or {}), {}, []
        for family, _label in STAGES:
            method = family.get(str(rest.pop(family.name, "") or ""))
            names = [option.name for option in describe(method.options)]
            own = {name: rest.pop(name) for name in names if name in rest}
            stages[family.name] = Stage(method, method.parse_options(own))
            known += [family.name, *names]
        for name in rest:
            raise InputError(
                _(
                    "There is no option “{name}”. Options: {known}.",
                    name=name,
                    known=listing(known, 40),
                )
            )
        return cls(**stages)

    @property
    def wants_sounding(self) -> bool:
        """Whether a stage would use the freezing level, and no option gives it."""
        names = self.attenuation.method.name, self.profile.method.name, self.rain.method.name
        is_used = names != (ATTENUATION.default, PROFILE.default, RAIN.default)
        return is_used and not self.scan.options.freezing_level_m

    def described(self, *stages: str) -> dict[str, Any]:
        """Return what `parse` reads, in full, for some of the stages or for all."""
        described: dict[str, Any] = {}
        for name in stages or vars(self):
            stage = getattr(self, name)
            described |= {name: stage.method.name} | asdict(stage.options)
        return described
