"""Why a run gave no position, lost a constellation or can never be ok; and what to do about it."""

import json
import math
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from rtaraim.araim.snapshot import protection_levels
from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim.gnss.satellites import SYSTEM_NAMES, SYSTEMS
from rtaraim_replay.account import Cause, Loss
from rtaraim_replay.summary import Summary

_USUAL_MASK_DEG = 5.0
_SKY_DEG = [10.0, 45.0, 20.0, 80.0, 30.0, 15.0, 60.0, 35.0]  # elevations, for each system


def why_unusable(summary: Summary, systems: str, lacks: str | None = None) -> str | None:
    """What is wrong with the input and what to do; None if it was usable, even if a receiver had no fix.

    `lacks` is what the decoders know that their stream has not given.
    """
    if summary.positioned:
        return None
    if not summary.epochs:
        return lacks or "it holds no epoch of observations"
    if summary.last is not None and summary.last.monitoring != "raw":
        return None
    config, every_loss = summary.account.config, summary.account.losses()
    others = _systems_with(every_loss, "left_out")
    if not (losses := [loss for loss in every_loss if loss.system in systems]):
        advice = f"choose --systems {others}" if others else "choose others with --systems"
        return f"it has no satellite of {_names(systems, 'or')}; {advice}"
    parts = [
        f"{SYSTEM_NAMES[system]} measurements: {_listed(losses, system)}" for system in _systems_with(losses)
    ]
    if _systems_with(losses, "no_position"):
        parts.append(f"too few satellites of {_names(systems, 'or')} are usable, or they disagree")
        if config and config.signals.mask_deg > _USUAL_MASK_DEG:
            parts.append("lower signals.mask_deg")
    parts += _remedies(losses, config)
    if config and config.signals.fallback == "off" and _systems_with(losses, "single_frequency"):
        parts.append("for horizontal guidance on one frequency, set signals.fallback=auto")
    if others:
        parts.append(f"try --systems {_ordered(systems + others)}")
    return f"no epoch gave a position: {'; '.join(parts)}" + (f" ({lacks})" if lacks else "")


def warnings_of(summary: Summary, config: Config) -> list[str]:
    """For a run that gave positions: each constellation that is lost whole, and too few that are left."""
    losses, used = summary.account.losses(), _ordered("".join(summary.account.used()))
    if not used:
        return []
    warnings = []
    for system in _systems_with(losses):
        own = [loss for loss in losses if loss.system == system]
        if system in config.signals.systems and system not in used:
            cause = (
                f"no satellite of {SYSTEM_NAMES[system]} was used; its measurements: {_listed(own, system)}"
            )
            warnings.append("; ".join([cause, *_remedies(own, config)]))
    if not (summary.hpl.count or summary.vpl.count) and (
        never := never_ok(used, config, _systems_with(losses, "left_out"))
    ):
        warnings.append(never)
    return warnings


def never_ok(systems: str, config: Config, at_hand: str = "") -> str | None:
    """Where the support data leave these systems no protection level, however good their geometry.

    `at_hand` are further systems that the input is known to hold. Only one that helps is advised.
    """
    if _have_levels(systems, config):
        return None
    prior = math.prod(config.isd.of(system).p_const for system in systems)
    certain = prior >= config.operation.phmi_hor + config.operation.phmi_vert  # or fewer satellites might do
    cause = (
        f"{_names(systems, 'and')} alone {'can never be ok' if certain else 'cannot be ok in a usual sky'}: "
        "under the support data, the faults that cannot be monitored are too likely"
    )
    for other in dict.fromkeys(_ordered(at_hand) + SYSTEMS):
        if other not in systems and _have_levels(wider := _ordered(systems + other), config):
            needs = "navigation data" if other in at_hand else "measurements and navigation data"
            return f"{cause}; add {SYSTEM_NAMES[other]}, with its {needs} and --systems {wider}"
    return cause


def _have_levels(systems: str, config: Config) -> bool:
    """The engine's own answer, for satellites spread evenly over the sky."""
    sats = [f"{system}{number:02}" for system in systems for number in range(1, len(_SKY_DEG) + 1)]
    az_deg = [index * 137.5 % 360 for index in range(len(sats))]
    config = replace(config, fde=replace(config.fde, exclusion="off"))
    try:
        levels = protection_levels(config, sats, az_deg, _SKY_DEG * len(systems))
    except InputError:  # too many fault modes, which a run reports itself
        return True
    return any(level_m is not None and level_m < math.inf for level_m in (levels.hpl_m, levels.vpl_m))


def _remedies(losses: Sequence[Loss], config: Config | None) -> Iterator[str]:
    """Only those that work: no setting makes up for an accuracy that is not predicted."""
    if lacking := _systems_with(losses, "no_ephemeris"):
        yield f"add navigation data of {_names(lacking, 'and')} for that day"
    if flagged := [sat for loss in losses if loss.cause == "flagged" for sat in loss.satellites]:
        ignored = [*(config.signals.ignore_health if config else ()), *flagged]
        setting = f"signals.ignore_health={json.dumps(ignored, separators=(',', ':'))}"
        yield f"to use unhealthy satellites at your own risk, add --set '{setting}'"
    unpaired = _systems_with(losses, "single_frequency")
    for system in unpaired:
        key = f"{SYSTEM_NAMES[system].lower()}_pair"
        if config and getattr(config.signals, key) != "auto":
            yield f"if the receiver tracks another pair, set signals.{key}=auto"
    if unpaired:
        yield f"record two bands of {_names(unpaired, 'and')}"


def _listed(losses: Sequence[Loss], system: str) -> str:
    return ", ".join(str(loss) for loss in losses if loss.system == system)


def _systems_with(losses: Sequence[Loss], cause: Cause | None = None) -> str:
    return _ordered("".join(loss.system for loss in losses if cause in (None, loss.cause)))


def _ordered(systems: str) -> str:
    return "".join(system for system in SYSTEMS if system in systems)


def _names(systems: str, joint: str) -> str:
    return f" {joint} ".join(SYSTEM_NAMES[system] for system in systems)
