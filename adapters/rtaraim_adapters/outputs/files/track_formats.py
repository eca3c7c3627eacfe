"""A stretch of the track in KML 2.2 and in GeoJSON (RFC 7946), in the report's colours."""

import re
from html import escape

import msgspec

from rtaraim.records import State
from rtaraim_adapters.outputs.files.tracks import Stretch, TrackFormat

_COLOURS: dict[State, str] = {
    "ok": "1b7f4b",
    "pending": "e8cf4a",
    "fault": "c62828",
    "unavailable": "e09a00",
    "unmonitored": "b08a5a",
    "no_fix": "2f3a45",
    "no_data": "8b96a1",
}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _feature(stretch: Stretch) -> bytes:
    """Heights are ellipsoidal. The colours are named as in the simplestyle convention."""
    width = 3 if all(each.height_m is not None for each in stretch.positions) else 2
    points, colour = [each[:width] for each in stretch.positions], f"#{_COLOURS[stretch.first.state]}"
    geometry = (
        {"type": "LineString", "coordinates": points}
        if points[1:]
        else {"type": "Point", "coordinates": points[0]}
    )
    properties = stretch.facts() | {"stroke": colour, "stroke-width": 3, "marker-color": colour}
    return msgspec.json.encode({"type": "Feature", "properties": properties, "geometry": geometry})


def _placemark(stretch: Stretch) -> bytes:
    """Heights are above sea level. A viewer takes a description for HTML, so its text is escaped twice."""
    positions, state = stretch.positions, stretch.first.state
    aloft = all(each.height_msl_m is not None for each in positions)
    points = " ".join(
        f"{each.lon_deg:.8f},{each.lat_deg:.8f}" + (f",{each.height_msl_m:.2f}" if aloft else "")
        for each in positions
    )
    facts = (escape(f"{name}: {value}") for name, value in stretch.facts().items() if value not in (None, ""))
    description = escape(_NOT_XML.sub("?", "<br>".join(facts)))
    shape = "LineString" if positions[1:] else "Point"
    return (
        f"<Placemark><name>{state}</name><description>{description}</description>"
        f"<TimeSpan><begin>{stretch.first.time}</begin><end>{stretch.last.time}</end></TimeSpan>"
        f"<styleUrl>#{state}</styleUrl><{shape}><altitudeMode>{'absolute' if aloft else 'clampToGround'}"
        f"</altitudeMode><coordinates>{points}</coordinates></{shape}></Placemark>"
    ).encode()


def _style(state: State, rgb: str) -> str:
    colour = f"<color>ff{rgb[4:]}{rgb[2:4]}{rgb[:2]}</color>"  # opacity, blue, green, red
    styles = f"<IconStyle>{colour}</IconStyle><LineStyle>{colour}<width>3</width></LineStyle>"
    return f'<Style id="{state}">{styles}</Style>\n'


_KML_HEAD = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>rtaraim track</name>\n'
    + "".join(_style(*each) for each in _COLOURS.items())
)
_GEOJSON_HEAD = b'{"type":"FeatureCollection","name":"rtaraim track","features":[\n'
TRACK_FORMATS = {
    ".kml": TrackFormat(_KML_HEAD.encode(), _placemark, b"\n", b"\n</Document></kml>\n"),
    ".geojson": TrackFormat(_GEOJSON_HEAD, _feature, b",\n", b"\n]}\n"),
}
