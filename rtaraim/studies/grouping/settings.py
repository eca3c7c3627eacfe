"""Wang's two services as configurations (Tables 14 and 15)."""

from functools import cache
from itertools import combinations
from typing import Any, Literal, NamedTuple

from rtaraim.araim.hypotheses import Hypotheses
from rtaraim.araim.options import Mask, union
from rtaraim.config.load import load_config, overlay
from rtaraim.config.schema import Config

SCHEMES = ("exhaustive", "grouped")
ORDER = "GECR"  # in which the paper adds constellations
_ISD_KEYS = {"G": "gps", "E": "galileo", "C": "beidou", "R": "glonass"}


class Scenario(NamedTuple):
    service: Literal["V", "H"]
    constellations: int
    exclusion: str = "off"
    degraded: str = ""  # the systems whose satellites fail ten times as often
    ura_m: tuple[float, ...] = ()  # of each system, if not that of Table 15

    @property
    def systems(self) -> str:
        return ORDER[: self.constellations]

    def __str__(self) -> str:
        systems = "+".join(each + "(D)" * (each in self.degraded) for each in self.systems)
        return f"{self.service} {'FD' if self.exclusion == 'off' else 'FDE'} {systems}"

    @cache  # noqa: B019 (a few dozen scenarios, whose engines are kept by their configuration)
    def config(self, scheme: str) -> Config:
        vertical = self.service == "V"
        uras_m = self.ura_m or (1.0 if vertical else 2.4,) * self.constellations
        isd = {
            _ISD_KEYS[system]: {
                "sigma_ura_m": ura_m,
                "sigma_ure_m": ura_m * 2 / 3,  # the paper gives none; this is customary
                "p_sat": 1e-4 if system in self.degraded else 1e-5,
                "p_const": 1e-8 if system == "G" and not vertical else 1e-4,
            }
            for system, ura_m in zip(self.systems, uras_m, strict=True)
        }
        operation: dict[str, Any]
        if vertical:
            operation = {"pfa_vert": 3e-6, "nes_integrity": 1, "nes_continuity": 1}
        else:
            operation = {"hal_m": 185, "val_m": None, "emt_limit_m": None, "sigma_acc_limit_m": None}
            operation |= {"phmi_hor": 1e-7, "phmi_vert": 0, "pfa_hor": 2e-6, "pfa_vert": 0}
            operation |= {"tta_s": 10, "exposure_s": 3600}
        changes = {
            "operation": operation,
            "fde": {"modes": scheme, "exclusion": self.exclusion},
            "isd": isd,
            "signals": {"systems": self.systems, "error_model": "classic"},
        }
        return overlay(load_config("lpv200"), changes)

    @cache  # noqa: B019
    def two_layer_config(self, scheme: str) -> Config:
        """With the budget for faults that are detected but not excluded. The paper knows no recovery time."""
        operation = {"pfa_hor": 4e-6, "fdne_share": 0.5}
        if self.service == "V":
            operation = {"pfa_vert": 4e-6, "fdne_share": 0.25, "continuity_exposure_s": 15}
        changes = {
            "operation": operation,
            "fde": {"exclusion": "constellation"},
            "alerting": {"recovery_s": 0},
        }
        return overlay(self.config(scheme), changes)


def second_candidates(hypotheses: Hypotheses) -> list[Mask]:
    """Set 2 of Table 12: two satellites or, after grouping, a constellation and a satellite of any other."""
    candidates = hypotheses.candidates
    if candidates.grouped:
        return candidates.mixed()
    return [union(*pair) for pair in combinations(candidates.satellites, 2)]
