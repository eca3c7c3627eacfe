"""Events and summaries in words, safe to print."""

import re

from rtaraim.records import Event
from rtaraim_replay.account import loss_rows
from rtaraim_replay.signs import ONE_FREQUENCY, Episode, explained, name_of, rank_of
from rtaraim_replay.summary import Distribution, Summary

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Users' text cannot steer the terminal."""
    return _CONTROL.sub("?", text)


def event_line(event: Event) -> str:
    subject = event.state if event.event == "alert" else " ".join(event.satellites)
    reason = f": {event.reason}" if event.reason else ""
    return printable(f"{event.time}  {event.event} {subject}".rstrip() + reason)


def beginning_line(episode: Episode) -> str:
    return printable(f"{episode.first_time}  advisory begins: {explained(episode.sign)}")


def ending_line(episode: Episode) -> str:
    breaks = f", with {episode.breaks} short break{'s' * (episode.breaks > 1)}" if episode.breaks else ""
    return printable(f"{episode.end_time}  advisory ends: {name_of(episode.sign)}{breaks}")


def summary_lines(summary: Summary) -> list[str]:
    if summary.first is None or summary.last is None:
        return ["no epochs"]
    total, account = summary.epochs, summary.account

    def share(epochs: int) -> str:
        return f"{epochs} ({epochs / total:.1%})" if epochs else ""

    states = ", ".join(f"{state} {share(count)}" for state, count in summary.states.most_common())
    codes = sorted(summary.advisories.keys() - {ONE_FREQUENCY}, key=rank_of)
    alerts = ", ".join(f"{state} {count}" for state, count in summary.losses.most_common())
    first_fix_s = summary.acquisition.first_fix_s
    rows = [
        ("states", states),
        ("first fix", f"after {first_fix_s:g} s" if first_fix_s else ""),
        ("alerts", alerts or "none"),
        (
            "exclusions",
            f"{summary.exclusions}: {' '.join(sorted(summary.excluded))}" if summary.exclusions else "none",
        ),
        ("interference alert", share(summary.interference)),
        ("one frequency", share(summary.one_frequency)),
        ("advisories", ", ".join(f"{name_of(code)}: {share(summary.advisories[code])}" for code in codes)),
        ("HPL", _spread(summary.hpl, 50, summary.last.hal_m)),
        ("VPL", _spread(summary.vpl, 50, summary.last.val_m)),
        ("horizontal error", _spread(summary.hpe, 95)),
        ("vertical error", _spread(summary.vpe, 95)),
        ("misleading epochs", str(summary.misleading) if summary.hpe.count else ""),
        *((f"{name} not used", text) for name, text in loss_rows(account.losses(), account.used())),
        ("last reason", summary.last.reason or ""),
    ]
    title = f"{summary.first.operation}: {total} epochs from {summary.first.time} to {summary.last.time}"
    return [printable(line) for line in (title, *(f"  {name:<18} {text}" for name, text in rows if text))]


def _spread(lengths: Distribution, percent: int, limit_m: float | None = None) -> str:
    if not lengths.count:
        return ""
    name = "median" if percent == 50 else f"{percent} %"
    limit = "" if limit_m is None else f", limit {limit_m:g} m"
    return f"{name} {lengths.percentile_m(percent):.2f} m, largest {lengths.largest_m:.2f} m{limit}"
