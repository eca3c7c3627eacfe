"""SIGUSR1 on a running `rtaraim live`."""

import signal
import subprocess

from tests.adapters.cli.service import Service, wait_for
from tests.support import json_lines


def test_a_latched_position_alert_stands_until_it_is_reset(tmp_path):
    records, log = tmp_path / "records.jsonl", tmp_path / "log"
    records.touch()

    def written():
        return json_lines(records.read_text().rpartition("\n")[0])

    def states():
        return [record["state"] for record in written()]

    spoof = "sat=all,shift_enu_m=500/0/0,start_s=2"
    options = ["--inject", spoof, "--set", "alerting.clear_s=0.5", "--out", records]
    with log.open("wb") as errors, Service(*options, stdout=subprocess.DEVNULL, stderr=errors) as service:
        service.start()
        wait_for(lambda: states().count("fault") > 30)
        before = states()
        assert before[0] == "ok" and "ok" not in before[before.index("fault") :]
        assert written()[-1]["reason"].startswith("interference: ")
        service.process.send_signal(signal.SIGUSR1)
        wait_for(lambda: "ok" in states()[len(before) :])
        assert service.end() == 0
    assert log.read_text().count("the operator has reset the latched alerts") == 1
