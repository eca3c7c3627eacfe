"""The options that `replay` and `live` share."""

import datetime
from typing import Annotated

from typer import Option

from rtaraim.errors import InputError

ALERT_STATUS = 3  # the exit status of --fail-on-alert

OutOption = Annotated[
    list[str] | None,
    Option(
        "--out",
        metavar="FILE",
        help="Write records: .jsonl, .csv, .parquet, .kml, .geojson, or - for standard output. Repeatable.",
    ),
]
EventsOption = Annotated[str | None, Option("--events", metavar="FILE", help="Write events: .jsonl, or -.")]
MqttOption = Annotated[
    str | None, Option("--mqtt", metavar="URL", help="Publish to mqtt://HOST, mqtts://HOST or embedded.")
]
IdOption = Annotated[str, Option("--id", metavar="NAME", help="The receiver's name in MQTT topics.")]
CockpitOption = Annotated[
    bool,
    Option("--cockpit", help="Serve the cockpit display, with the embedded broker unless --mqtt is given."),
]
HostOption = Annotated[
    str, Option("--host", metavar="ADDRESS", help="Where to serve the cockpit; 0.0.0.0 lets a tablet in.")
]
PortOption = Annotated[
    int | None,
    Option("--port", metavar="N", min=0, max=65535, help="The cockpit's port; 0 for any free one."),
]
NoBrowserOption = Annotated[bool, Option("--no-browser", help="Do not open the cockpit in a browser.")]
Gdl90Option = Annotated[str | None, Option("--gdl90", metavar="HOST:PORT", help="Send GDL 90 over UDP.")]
NmeaOutOption = Annotated[
    str | None,
    Option("--nmea-out", metavar="URL", help="Send GGA, GFA and GBS to udp://, tcp:// or serial://."),
]
TruthOption = Annotated[
    str | None,
    Option(
        "--truth",
        metavar="X,Y,Z|LAT,LON,H|FILE",
        help="ECEF metres; degrees and ellipsoidal metres; or a trajectory (RTKLIB .pos, CSV, DJI .MRK).",
    ),
]
ReportOption = Annotated[
    str | None, Option("--report", metavar="FILE.html", help="Write the flight report at the end.")
]
DateOption = Annotated[
    str | None,
    Option(
        "--date",
        metavar="YYYY-MM-DD",
        help="For streams without a full date, and NMEA dated 1024 weeks early.",
    ),
]
InjectOption = Annotated[
    list[str] | None,
    Option(
        "--inject", metavar="SPEC", help="Add a fault, such as sat=G05,step_m=50,start_s=120. Repeatable."
    ),
]
StartOption = Annotated[
    str | None,
    Option(
        "--start",
        metavar="TIME",
        help="Begin here: ISO 8601 or HH:MM:SS in UTC, or seconds from the first epoch.",
    ),
]
EndOption = Annotated[str | None, Option("--end", metavar="TIME", help="End here; written as --start.")]
FailOnAlertOption = Annotated[
    bool, Option("--fail-on-alert", help="Exit with status 3 after any alert but those before the first fix.")
]


def parse_date(text: str | None) -> datetime.date | None:
    if text is None:
        return None
    try:
        date = datetime.date.fromisoformat(text)
    except ValueError:
        date = None
    if date is None or not 1980 < date.year < 2200:
        raise InputError(f"--date {text}: write the day as YYYY-MM-DD, such as 2024-06-30")
    return date
