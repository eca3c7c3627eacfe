"""A simulated receiver on a loopback port, whose flight has a fault and an outage in every cycle."""

import socket
from array import array

from rtaraim import load_config
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import IDS
from rtaraim_replay.injection.fault import Fault
from rtaraim_replay.injection.injector import Injector
from rtaraim_replay.simulation.flight import Flight
from tests.adapters.formats.rtcm.encode import Encoder

RATE_HZ = 10
CYCLE_S, FAULT_S, OUTAGE_S = 120, 30, 90  # the last two count from the start of a cycle
CYCLE_EPOCHS = CYCLE_S * RATE_HZ
PATIENCE_S = 300


class Receiver:
    def __init__(self, cycles):
        self.flight = Flight(cycles * CYCLE_S, RATE_HZ)
        self.number = 0  # of the next epoch
        self.sent_ns = array("q")
        self.sent_bytes = 0
        self.faulty = []  # the satellite of each cycle
        self._ephemerides = {}  # the newest of each satellite, for a monitor that has started anew
        self._epochs = self._encoded()
        self._server = socket.create_server(("127.0.0.1", 0))
        self._address = self._server.getsockname()
        self._connection = None
        self.url = f"tcp://127.0.0.1:{self._address[1]}"

    def accept(self):
        self._server = self._server or socket.create_server(self._address)
        self._server.settimeout(PATIENCE_S)
        self._connection = self._server.accept()[0]
        self._connection.settimeout(PATIENCE_S)

    def repeat_ephemerides(self):
        self._write(b"".join(self._ephemerides.values()))

    def send(self, count):
        blocks = []
        for _ in range(count):
            gps_ns, ephemerides, epoch = next(self._epochs)
            self.sent_ns.append(gps_ns)
            blocks += ephemerides, epoch
        self._write(b"".join(blocks))

    def drop(self, lost_epochs):
        """Hang up in the middle of a frame, and refuse connections until `accept`."""
        lost = [next(self._epochs) for _ in range(lost_epochs)]
        self._write(b"".join(ephemerides for _, ephemerides, _ in lost) + lost[0][2][:20])
        self.close()

    def close(self):
        for each in (self._server, self._connection):
            if each is not None:
                each.close()
        self._server = self._connection = None

    def _write(self, data):
        self._connection.sendall(data)
        self.sent_bytes += len(data)

    def _encoded(self):
        encoder, config, ephemerides = Encoder(), load_config(), b""
        for item in self.flight:
            if not isinstance(item, ObservationEpoch):
                self._ephemerides[type(item), item.sat] = frames = encoder.encode(item)
                ephemerides += frames
                continue
            if self.number % CYCLE_EPOCHS == 0:
                self.faulty.append(IDS[item.rows["slot"][item.rows["cn0_dbhz"].argmax()]])
                step = Fault(sat=self.faulty[-1], step_m=200, start_s=FAULT_S, duration_s=10)
                outage = Fault(sat="all", outage=True, start_s=OUTAGE_S, duration_s=2)
                injector = Injector([step, outage], config)
            self.number += 1
            yield item.gps_ns, ephemerides, encoder.encode(injector(item))
            ephemerides = b""
