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


def main(arguments: list[str]) -> None:
    if len(arguments) != 1:
        sys.exit("name one folder for the schemas, such as docs/schemas")
    try:
        Path(arguments[0]).mkdir(parents=True, exist_ok=True)
        for name, text in schema_files().items():
            Path(arguments[0], name).write_text(text, encoding="utf-8")
    except OSError as error:
        sys.exit(f"cannot write {error.filename or arguments[0]}: {error.strerror}")


if __name__ == "__main__":
    main(sys.argv[1:])
