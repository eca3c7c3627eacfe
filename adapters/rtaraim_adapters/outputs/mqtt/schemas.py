"""JSON Schemas of the payloads.

`python -m rtaraim_adapters.outputs.mqtt.schemas docs/schemas` writes them.
"""

import json
import sys
from pathlib import Path

import msgspec

from rtaraim.records import Event, Record
from rtaraim_adapters.outputs.mqtt.heartbeat import Heartbeat
from rtaraim_adapters.outputs.mqtt.topics import Status


def schema_files() -> dict[str, str]:
    """The text of each schema, by file name."""
    files = {}
    for payload in (Record, Event, Status, Heartbeat):
        definitions = msgspec.json.schema(payload)["$defs"]
        schema = {
            "$schema": "https://json-schema.org/draft/2020-12/schema",
            **definitions.pop(payload.__name__),
        }
        if definitions:
            schema["$defs"] = definitions
        files[f"{payload.__name__.lower()}.json"] = json.dumps(schema, indent=2) + "\n"
    return files


if __name__ == "__main__":
    for name, text in schema_files().items():
        Path(sys.argv[1], name).write_text(text, encoding="utf-8")
