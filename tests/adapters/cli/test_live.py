import signal
import socket
import subprocess

from tests.adapters.formats.rtcm.encode import encode
from tests.flights import simulated
from tests.support import RTARAIM, json_lines, rtaraim


def as_rtcm(items):
    return b"".join(map(encode, items))


def live_on_stdin(tmp_path, data, *arguments, **options):
    (tmp_path / "input").write_bytes(data)
    with (tmp_path / "input").open("rb") as stdin:
        return rtaraim("live", "-", *arguments, stdin=stdin, **options)


def test_recorded_bytes_replay_to_the_same_records(tmp_path):
    data, kept = as_rtcm(simulated()[0] + simulated()[1]), tmp_path / "kept.rtcm3"
    done = live_on_stdin(tmp_path, data, "--record", kept, "--out", "-")
    assert kept.read_bytes() == data
    assert [record["state"] for record in json_lines(done.stdout)] == ["ok"] * 60
    assert rtaraim("replay", kept, "--out", "-").stdout == done.stdout


def test_ephemerides_can_be_preloaded_and_their_lack_is_explained(tmp_path, flight):
    data = as_rtcm(simulated()[1])
    done = live_on_stdin(tmp_path, data, "--date", "2024-03-12", "--nav", flight / "flight.nav", "--out", "-")
    assert [record["state"] for record in json_lines(done.stdout)] == ["ok"] * 60
    assert "1019" in live_on_stdin(tmp_path, data, "--date", "2024-03-12", status=2).stderr


def test_a_damaged_frame_costs_only_itself_and_is_counted(tmp_path):
    ephemerides, epochs, _ = simulated()
    damaged = bytearray(encode(epochs[30]))
    damaged[40] ^= 1
    done = live_on_stdin(
        tmp_path, as_rtcm(ephemerides + epochs[:30]) + damaged + as_rtcm(epochs[31:]), "--out", "-"
    )
    systems = ["".join(sorted({sat[0] for sat in record["used"]})) for record in json_lines(done.stdout)]
    assert systems == ["EG"] * 30 + ["E"] + ["EG"] * 29
    assert "damaged frames left out: 1" in done.stderr


def test_one_source_gives_the_ephemerides_and_another_the_observations(tmp_path):
    ephemerides, epochs, _ = simulated()
    with socket.create_server(("127.0.0.1", 0)) as server:
        source = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        call = [
            *RTARAIM,
            "live",
            "-",
            source,
            "--date",
            "2024-03-12",
            "--out",
            "-",
            "--record",
            tmp_path / "raw.bin",
        ]
        with (
            subprocess.Popen(
                call, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE
            ) as process,
            server.accept()[0] as connection,
        ):
            connection.sendall(as_rtcm(ephemerides))
            for epoch in epochs:
                process.stdin.write(encode(epoch))
                process.stdin.flush()
                if json_lines(process.stdout.readline())[0]["state"] == "ok":
                    break
            process.send_signal(signal.SIGTERM)
            assert b"ok 1" in process.stderr.read()
    assert process.returncode == 0
    assert (tmp_path / "raw-2.bin").read_bytes() == as_rtcm(ephemerides)
