"""Header lines that RINEX 3.04 observation and navigation files share."""

from rtaraim.gnss.time import gps_to_utc, to_calendar


def header_line(content: str, label: str) -> str:
    return f"{content:<60.60}{label}\n"


def opening(kind: str, created_ns: int, comment: str) -> str:
    """The first lines. The caller gives the date, so that equal data makes equal files."""
    created = f"{to_calendar(gps_to_utc(created_ns)):%Y%m%d %H%M%S} UTC"
    return (
        header_line(f"{'3.04':>9}{'':11}{kind:<20}M", "RINEX VERSION / TYPE")
        + header_line(f"{'rtaraim':<40}{created}", "PGM / RUN BY / DATE")
        + header_line(comment, "COMMENT")
    )
