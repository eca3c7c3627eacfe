import os
import subprocess
import sys
import sysconfig
import zipfile

from tests.support import ROOT, json_lines

PROGRAM = (
    "import sys; sys.path += sys.argv.pop(1).split(':'); from rtaraim_adapters.cli.app import main; main()"
)


def test_the_wheel_replays_a_flight_away_from_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        names = wheel.namelist()
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == {
        "rtaraim",
        "rtaraim_adapters",
        "rtaraim_replay",
    }
    assert "rtaraim_adapters/outputs/cockpit/page/index.html" in names
    assert "rtaraim/gnss/egm96.zlib" in names

    def installed(*arguments):
        """Without the site module, the checkout's own installation is not on the path."""
        paths = os.pathsep.join((str(tmp_path / "site"), sysconfig.get_path("purelib")))
        call = [sys.executable, "-I", "-S", "-c", PROGRAM, paths, *arguments]
        return subprocess.run(call, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True).stdout

    installed("simulate", "--duration-s", "5")
    records = json_lines(installed("replay", "flight", "--config", "rnp03", "--out", "-"))
    assert [(record["state"], record["hal_m"]) for record in records] == [("ok", 556)] * 5
