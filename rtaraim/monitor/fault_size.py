"""How large an excluded fault is: each satellite's range error against the solution without it."""

from collections.abc import Sequence

from rtaraim.records import Record


def sized(reason: str | None, excluded: Sequence[str], record: Record) -> tuple[str | None, dict[str, float]]:
    """An exclusion's reason with the size of the fault, and the errors, from the record of its epoch.

    A constellation with no satellite in use has no clock but its own. So what its errors share cannot be
    seen, and of a single satellite nothing can.
    """
    errors_m, words = dict[str, float](), [reason] if reason else []
    for system in dict.fromkeys(sat[:1] for sat in excluded):
        own_m = {
            each.id: each.residual_m
            for each in record.satellites
            if each.id[:1] == system and each.status == "excluded" and each.residual_m is not None
        }
        new_m = {sat: own_m[sat] for sat in excluded if sat in own_m}
        listed = ", ".join(f"{sat} {error_m:+.1f} m" for sat, error_m in new_m.items())
        in_use = any(sat[:1] == system for sat in record.used)
        if new_m and (in_use or len(own_m) > 1):
            errors_m |= new_m
            words.append(f"range error{'' if in_use else ', less what the constellation shares'}: {listed}")
    return "; ".join(words) or None, errors_m
