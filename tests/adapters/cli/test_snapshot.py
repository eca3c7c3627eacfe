import contextlib
import json
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtaraim.errors import InputError
from rtaraim_adapters.cli.snapshot_answers import answers
from tests.rtaraim_core.araim.skies import directions
from tests.support import RTARAIM, json_lines, rtaraim, shared

FIELDS = [
    *("name", "modes", "p_unmonitored", "hpl_m", "hpl_by_method_m", "vpl_m", "emt_m", "sigma_acc_m"),
    *("hpl_after_exclusion_m", "detected", "excluded"),
]


def case(faults_m=None, **more):
    rows = zip(*directions(G=9, E=8), strict=True)
    satellites = [{"id": sat, "az_deg": az_deg, "el_deg": el_deg} for sat, az_deg, el_deg in rows]
    if faults_m is not None:
        satellites = [each | {"residual_m": faults_m.get(each["id"], 0)} for each in satellites]
    return json.dumps({"name": "Zürich", "satellites": satellites} | more, ensure_ascii=False)


def crowded():
    satellites = [{"id": f"G{number:02}", "az_deg": 0, "el_deg": number} for number in range(1, 60)]
    return case(satellites=satellites, config={"isd": {"gps": {"p_sat": 0.01}}})


@pytest.fixture
def ask(tmp_path):
    def answered(text, preset="rnp01", changes=()):
        path = tmp_path / "my cases"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return [json.loads(line) for line in answers(str(path), preset, changes, None)]

    return answered


@pytest.mark.parametrize(("name", "count", "tolerance_m"), [("snapshot", 71, 0.02), ("add-example", 1, 0.05)])
def test_every_reference_case(name, count, tolerance_m):
    ours = json_lines(rtaraim("snapshot", shared(f"reference/{name}-cases.jsonl")).stdout)
    theirs = json_lines(shared(f"reference/{name}-expected.jsonl").read_text())
    assert len(ours) == count
    for answer, expected in zip(ours, theirs, strict=True):
        assert list(answer) == FIELDS
        for key, value in expected.items():
            if key.endswith("_m"):
                value = pytest.approx(value, rel=1e-3, abs=tolerance_m)
            elif key == "p_unmonitored":
                value = pytest.approx(value, rel=1e-4, abs=0)
            assert answer[key] == value, (expected["name"], key)
    if name == "add-example":
        assert (ours[0]["vpl_m"], ours[0]["hpl_m"]) == pytest.approx((18.293, 13.406), abs=0.003)


def test_standard_input_is_answered_line_by_line():
    command = [*RTARAIM, "snapshot", "-", "--config", "lpv200", "--set", "fde.hpl=tight", "--repeat", "3"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(b"\xef\xbb\xbf" + case().encode() + b"\r\n")
        process.stdin.flush()
        answer = json.loads(process.stdout.readline())
    assert process.returncode == 0
    assert list(answer) == [*FIELDS, "compute_us"]
    assert answer["name"] == "Zürich"
    assert answer["hpl_m"] == answer["hpl_by_method_m"]["tight"] < answer["hpl_after_exclusion_m"]
    assert answer["compute_us"] > 0


def test_a_bad_line_ends_the_run_after_the_answers_before_it():
    text = f"{case()}\n\n{{\n".encode("utf-16")
    done = subprocess.run([*RTARAIM, "snapshot", "-"], input=text, capture_output=True, check=False)
    assert done.returncode == 2
    assert len(done.stdout.splitlines()) == 1
    assert b"standard input, line 3: not valid JSON" in done.stderr


def test_residuals_give_the_levels_after_exclusion_or_null(ask):
    faults = {}, {"G03": 80}, {"G03": 80, "E02": -90}
    clean, repaired, failed = ask("\n".join(map(case, faults)), "lpv200")
    assert [(each["detected"], each["excluded"]) for each in (clean, repaired, failed)] == [
        *((False, []), (True, ["G03"]), (True, []))
    ]
    assert clean["hpl_m"] < repaired["hpl_m"] == repaired["hpl_by_method_m"]["baseline"]
    assert {
        *failed.pop("hpl_by_method_m").values(),
        *(failed[key] for key in failed if key.endswith("_m")),
    } == {None}


def test_an_excluded_constellation_is_listed_by_satellite(ask):
    (answer,) = ask(case({"E01": 300, "E02": -400, "E05": 900}))
    assert answer["excluded"] == [f"E0{number}" for number in range(1, 9)]
    assert answer["hpl_m"] == answer["hpl_by_method_m"]["baseline"]


def test_the_line_lies_over_the_preset_and_settings_over_both(ask):
    line = case(config={"fde": {"hpl": "compact", "exclusion": "off"}})
    (own,), (overruled,) = ask(line), ask(line, changes=["fde.hpl=baseline"])
    assert own["hpl_m"] == own["hpl_by_method_m"]["compact"]
    assert overruled["hpl_m"] == own["hpl_by_method_m"]["baseline"]
    assert overruled["hpl_after_exclusion_m"] is None


def test_a_sigma_may_be_given_for_one_satellite(ask):
    plain, noisy = ask(case() + "\n" + case().replace('"id": "G09"', '"sigma_int_m": 50, "id": "G09"'))
    assert noisy["vpl_m"] > plain["vpl_m"]


def test_no_satellites_give_null(ask):
    (answer,) = ask('{"satellites": []}')
    assert (answer["name"], answer["hpl_m"], answer["modes"]) == (None, None, 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(ask, encoding):
    assert ask(f"{case()}  \r\n\r\n{case()}".encode(encoding)) == 2 * ask(case())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "holds no geometry"),
        (json.dumps(json.loads(case()), indent=1), "line 1: not valid JSON.*on one line"),
        ("[1]", "line 1: Expected `object`"),
        (case().replace("el_deg", "elevation", 1), "unknown field `elevation`"),
        (case().replace('"el_deg": ', '"el_deg": 9', 1), r"<= 90.*satellites\[0\].el_deg"),
        (case({}).replace('"residual_m": 0', '"residual_m": NaN', 1), "not valid JSON"),
        (case({}).replace(', "residual_m": 0', "", 1), "G01 has no residual_m"),
        (case().replace("G02", "G01"), "line 1: G01 is listed twice"),
        (case().replace("G02", "J02"), "'J02' is no satellite id"),
        (
            case(config={"fde": {"hlp": "tight"}}),
            "line 1: config: unknown setting fde.hlp; the nearest is fde.hpl",
        ),
        (case(config={"fde": {"hpl": "blanch_walter_printed"}}), "fde.hpl must be one of"),
        (crowded(), "200,000 monitored fault modes"),
        (json.dumps({"satellites": [{"id": "G01", "az_deg": 0, "el_deg": 9}] * 257}), "limit of 256"),
        (case(name="x" * 70_000), "64 KiB"),
        ('{"satellites": [], "config": ' + '{"a":' * 5000 + "1" + "}" * 5001, "line 1"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_input_is_named(ask, text, message):
    with pytest.raises(InputError, match=f"my cases.*{message}"):
        ask(text)


@settings(max_examples=150)
@given(
    st.integers(0, 1800), st.binary(max_size=4) | st.sampled_from([b"1e999", b"null", b"-", b'""', b"9" * 30])
)
def test_no_damage_causes_a_crash(tmp_path_factory, place, junk):
    text = case({"G03": 80}, config={"fde": {"p_thres": 5e-8}}).encode()
    path = tmp_path_factory.getbasetemp() / "damaged.jsonl"
    path.write_bytes(text[:place] + junk + text[place + 1 :])
    with contextlib.suppress(InputError):
        assert all(list(json.loads(line)) == FIELDS for line in answers(str(path), "rnp01", (), None))
