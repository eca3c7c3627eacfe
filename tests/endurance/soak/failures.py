"""What goes wrong around the monitor. Each failure waits until the user is told of it, and of its end."""

import re
import resource

from paho.mqtt import client as paho

from tests.endurance.soak.receiver import CYCLE_EPOCHS, RATE_HZ

_CYCLES = 2  # of a failure: enough for events to fall inside it


def source_drop(rig):
    rig.fly_to(-(-rig.receiver.number // CYCLE_EPOCHS) * CYCLE_EPOCHS)  # clear of the cycle's faults
    since, source = len(rig.log), re.escape(rig.receiver.url)
    rig.receiver.drop(lost_epochs=5 * RATE_HZ)
    for told in (f"{source}: closed by the other end", f"{source}: connection refused", "alert no_data"):
        rig.expect(told, since, sending=False)
    rig.receiver.accept()
    rig.expect(f"{source}: working again", since)


def restart(rig, damage=b""):
    """The receiver hangs up first, so that every epoch that was sent is accounted for."""
    since = len(rig.log)
    rig.receiver.close()
    for told in ("closed by the other end", "alert no_data"):
        rig.expect(told, since, sending=False)
    rig.terminate()
    assert rig.process.returncode == 0
    torn = [path for path in (*rig.record_files, rig.event_file) if damage and path.suffix != ".parquet"]
    for path in torn:
        with path.open("ab") as file:
            file.write(path.read_bytes().splitlines()[-1][:100] + damage)
    rig.start()
    rig.receiver.accept()
    rig.receiver.repeat_ephemerides()
    for path in torn:
        rig.expect(f"{path.name} ended in {100 + len(damage)} bytes of a torn line or zeros", since)


def restart_with_torn_files(rig):
    restart(rig, damage=bytes(8192))


def stalled_log(rig):
    """The flight goes on only as its events reach the subscriber."""
    since = len(rig.log)
    with rig.log_stalled():
        rig.fly(_CYCLES + 1)
        assert len(rig.log) == since
    rig.expect("exclusion", since)


def broker_restart(rig):
    _broker_outage(rig, rig.broker.stop, rig.broker.start)


def broker_crash(rig):
    """A killed broker loses what it has acknowledged and not passed on, so it is killed with none of that."""
    _wait_for_events(rig)
    _broker_outage(rig, lambda: rig.broker.stop(kill=True), rig.broker.start)


def broker_freeze(rig):
    _broker_outage(rig, rig.broker.freeze, rig.broker.thaw)


def stalled_subscriber(rig):
    """It subscribes to everything and reads nothing. Only the broker can know; the others must not suffer."""
    client, subscribed = paho.Client(paho.CallbackAPIVersion.VERSION2), []
    client.on_connect = lambda *_: client.subscribe("#", qos=1)
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.connect("127.0.0.1", rig.broker.port, keepalive=3600)
    rig.wait(lambda: client.loop(0.01) or subscribed, "the stalled subscriber to subscribe")
    assert subscribed
    rig.fly(2 * _CYCLES)
    _wait_for_service(rig)
    client.socket().close()


def full_disk(rig):
    """A size limit on the one process: first inside the largest file's next block, then below all files."""
    since, pid = len(rig.log), rig.process.pid
    unlimited = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    files = [*rig.record_files, rig.event_file, rig.byte_file]
    for limit in (max(path.stat().st_size for path in files if path.exists()), 0):
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (limit + 100, unlimited[1]))
        rig.fly(_CYCLES)
    rig.fly(_CYCLES)  # Parquet is written only every few thousand records
    for path in files:
        rig.expect(f"{path.name}: cannot write it", since)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, unlimited)
    for path in (*rig.record_files, rig.event_file):
        rig.expect(f"{path.name} can be written again", since)


def _broker_outage(rig, begin, end):
    since = len(rig.log)
    begin()
    rig.fly(_CYCLES)
    rig.expect("MQTT broker .*; trying again", since)
    since = len(rig.log)
    end()
    rig.expect("MQTT broker .*: working again", since)
    _wait_for_service(rig)


def _wait_for_events(rig):
    logged = len(rig.events_logged[-1]), rig.events_logged[-1][-1]
    rig.wait(
        lambda: (
            logged
            in [(each["seq"], each["time"]) for each in rig.subscriber.payloads("alerts", "exclusions")]
        ),
        f"event {logged} to reach the subscriber",
    )


def _wait_for_service(rig):
    """The events so far have arrived, and a new subscriber gets records and a status that is online."""
    _wait_for_events(rig)
    with rig.broker.subscriber(lasting=False) as probe:
        rig.wait(lambda: probe.on("integrity") and probe.payloads("status")[-1]["online"], "fresh records")


RESTARTS = (restart, restart_with_torn_files)
FAILURES = (
    source_drop,
    stalled_log,
    broker_restart,
    stalled_subscriber,
    full_disk,
    broker_crash,
    broker_freeze,
)
