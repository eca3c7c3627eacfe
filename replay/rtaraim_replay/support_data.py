"""What a page must say of support data that no constellation commits to."""

from rtaraim.config.load import load_config
from rtaraim.config.schema import Config, ConstellationIsd
from rtaraim.gnss.satellites import SYSTEM_NAMES

_CONSEQUENCE = "No constellation commits to them, and the protection levels rest on them."


def support_notes(config: Config, systems: str) -> list[str]:
    """The default support data are the committed ones, but for BeiDou's."""
    committed, own = load_config().isd, config.isd
    hopeful = {
        name[0]
        for name in (*systems, *own.satellites)
        if name[0] in systems and _more_hopeful(own.of(name), committed.of(name))
    }
    said = []
    if names := ", ".join(name for system, name in SYSTEM_NAMES.items() if system in hopeful):
        said.append(f"The support data of {names} are study values. {_CONSEQUENCE}")
    if "C" in systems and "C" not in hopeful:
        said.append("No published commitment backs the support data of BeiDou.")
    return said


def presumed_support_notes(operation: str) -> list[str]:
    """For records, which hold their operation's name and not its settings."""
    if operation != load_config("lpv200").operation.name:
        return []
    return [f"Unless the run had its own, the support data of {operation} are study values. {_CONSEQUENCE}"]


def _more_hopeful(own: ConstellationIsd, committed: ConstellationIsd) -> bool:
    return own.nominal_accuracy_m > committed.nominal_accuracy_m or any(
        getattr(own, name) < getattr(committed, name)
        for name in ("sigma_ura_m", "b_nom_m", "p_sat", "p_const")
    )
