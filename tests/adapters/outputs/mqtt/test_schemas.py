import json

import jsonschema
import pytest
from msgspec.json import encode

from rtaraim_adapters.outputs.mqtt.schemas import main, schema_files
from rtaraim_adapters.outputs.mqtt.topics import Status
from tests.adapters.outputs.mqtt.support import event, record
from tests.support import ROOT

FOLDER = ROOT / "docs" / "schemas"


def validator(name):
    return jsonschema.Draft202012Validator(json.loads((FOLDER / f"{name}.json").read_text()))


def test_the_published_schemas_are_current():
    published = {path.name: path.read_text() for path in FOLDER.glob("*.json")}
    assert published == schema_files(), "run: python -m rtaraim_adapters.outputs.mqtt.schemas docs/schemas"


@pytest.mark.parametrize(
    ("name", "message"),
    [("record", record(0, vpl_m=float("inf"))), ("event", event(1)), ("status", Status(online=False))],
)
def test_a_payload_is_valid_and_an_unknown_state_is_not(name, message):
    payload = json.loads(encode(message))
    validator(name).validate(payload)
    assert not validator(name).is_valid(payload | {"state": "fine"})


def test_the_generator_makes_its_folder_or_says_why_not(tmp_path):
    main([str(tmp_path / "new" / "schemas")])
    assert {
        path.name: path.read_text() for path in (tmp_path / "new" / "schemas").iterdir()
    } == schema_files()
    with pytest.raises(SystemExit, match=r"cannot write .*event\.json"):
        main([str(tmp_path / "new" / "schemas" / "event.json")])
    with pytest.raises(SystemExit, match="name one folder"):
        main([])
