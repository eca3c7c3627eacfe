import logging

from rtaraim.monitor.epoch_result import INTERFERENCE
from rtaraim.records import SatelliteRecord
from rtaraim_adapters.outputs.terminal.displays import EventLog
from rtaraim_adapters.outputs.terminal.words import summary_lines
from rtaraim_replay.summary import Summary
from tests.adapters.outputs.terminal.test_view import screen
from tests.replay.report.support import record

JUMP = f"{INTERFERENCE}the position jumped by 5 km"


def logged(caplog, records):
    with caplog.at_level(logging.INFO, "rtaraim"), (log := EventLog(list)):
        for each in records:
            log([each])
    return [line[14:19] + line[25:] for line in caplog.messages]


def test_the_summary_counts_epochs():
    summary = Summary()
    summary([record(second, frequencies=2) for second in range(4)])
    assert not any(word in "".join(summary_lines(summary)) for word in ("frequency", "advis", "interference"))
    summary([record(4 + n, frequencies=1, advisories=["single_frequency", "weak_L5"]) for n in range(3)])
    summary([record(7, advisories=["new\x1b"]), record(8, "fault", reason=JUMP), record(9, "fault")])
    lines = [" ".join(line.split()) for line in summary_lines(summary)]
    assert "one frequency 3 (30.0%)" in lines and "interference alert 1 (10.0%)" in lines
    assert "advisories Weak L5: 3 (30.0%), new?: 1 (10.0%)" in lines


def test_the_log_has_each_beginning_and_end(caplog):
    codes = {2: ["jamming"], 3: ["jamming"], 30: ["jamming", "new\x1b"], 31: ["new\x1b"], 32: ["new\x1b"]}
    assert logged(caplog, [record(second, advisories=codes.get(second, [])) for second in range(33)]) == [
        "00:02 advisory begins: Jamming: the receiver reports it",
        "00:04 advisory ends: Jamming",
        "00:30 advisory begins: Jamming: the receiver reports it",
        "00:30 advisory begins: new?",
        "00:31 advisory ends: Jamming",
    ]


def test_a_fluttering_advisory_is_two_lines(caplog):
    records = [record(n / 10, advisories=["clock_jump"] * (n % 2 == 0 and n < 1000)) for n in range(1200)]
    assert logged(caplog, records)[1:] == ["01:39 advisory ends: Clock jump, with 499 short breaks"]


def test_the_view_marks_one_frequency_and_shows_signal_strength():
    satellites = [
        SatelliteRecord(f"G0{n}", 0, 45, 0, "used", cn0) for n, cn0 in enumerate((31, 48, 44, None))
    ]
    shown = screen(record(0, frequencies=1, advisories=["weak_L2", "[red]new"], satellites=satellites))
    text = " ".join(shown.split())
    assert "VPL --- none on one frequency" in text and "30.0 m" not in text
    for words in (
        "advisory One frequency: horizontal guidance only",
        "advisory Weak L2",
        "advisory [red]new",
    ):
        assert words in text
    assert "C/N0 44 dB-Hz median, from 31 to 48" in text and "advisory begins: Weak L2" in text


def test_the_view_names_an_interference_alert():
    assert "FAULT: INTERFERENCE" in screen(record(0, "fault", reason=JUMP))
    assert "INTERFERENCE" not in screen(record(0, "fault", reason="no exclusion passes"))
