"""The MQTT output. It outlives its broker: events wait and arrive in order, and no old record is sent."""

import asyncio
import contextlib
import logging
import secrets
from time import monotonic

from aiomqtt import MqttError, Will
from msgspec.json import encode

from rtaraim.errors import InputError, RunError
from rtaraim.limits import MAX_QUEUED_EVENTS
from rtaraim.pipeline.outbox import Outbox
from rtaraim.records import Event, Record
from rtaraim_adapters.links.retry import Outage
from rtaraim_adapters.outputs.destinations import Origin
from rtaraim_adapters.outputs.mqtt.address import BrokerAddress
from rtaraim_adapters.outputs.mqtt.backlog import Backlog
from rtaraim_adapters.outputs.mqtt.connection import Connection, explain
from rtaraim_adapters.outputs.mqtt.heartbeat import Heartbeats
from rtaraim_adapters.outputs.mqtt.topics import Status, Topics

LATE_S = 1.0  # a live record that has waited longer is not sent
REJOIN_S = 2.0  # after an outage, events wait this long for subscribers to reconnect too
REPLAY_PATIENCE_S = 30.0  # an outage that fails a replay
CLOSING_PATIENCE_S = 5.0  # the same for any run that has ended with something left to deliver

_OFFLINE = encode(Status(online=False))
_WILLS = (_OFFLINE, b'{"schema":1,"online":false,"state":"no_data","excluded":[]}')  # and an older release's
_log = logging.getLogger("rtaraim")


class MqttOutput:
    """Without an `origin` it has nothing to put in a heartbeat, and sends none."""

    def __init__(
        self,
        address: BrokerAddress,
        prefix: str,
        receiver_id: str,
        origin: Origin | None = None,
        *,
        simulated: bool = False,
    ) -> None:
        self.name = f"MQTT broker {address}"
        self._address = address
        self._topics = Topics(prefix, receiver_id)
        self._identifier = f"rtaraim{secrets.token_hex(8)}"
        self._heartbeats = Heartbeats(self._topics.heartbeat, origin, simulated) if origin else None
        self._backlog = Backlog()
        self._outage = Outage(self.name, longest_wait_s=1.0)
        self._connection: Connection | None = None
        self._published = self._backlog.status
        self._stuck_since_s: float | None = None
        self._confirmed_s = 0.0

    async def open(self) -> None:
        try:
            await self._first_connect()
        except MqttError as error:
            self._abort()
            raise InputError(
                f"cannot use the {self.name}: {explain(error, self._address)}; "
                "check the broker and its address, or use --mqtt embedded"
            ) from None

    async def run(self, outbox: Outbox) -> None:
        while True:
            try:
                await self._serve(self._connection or await self._reconnect(outbox), outbox)
                return
            except MqttError as error:
                self._abort()
                cause = explain(error, self._address)
            self._outage.failed(cause)
            if not await self._worth_waiting(outbox, cause):
                return
            await self._outage.pause()

    async def close(self) -> None:
        if self._connection is not None:
            try:
                with contextlib.suppress(MqttError):
                    await self._connection.publish(self._topics.status, _OFFLINE, qos=1, retain=True)
                    await self._connection.leave()
            finally:
                self._abort()

    async def _first_connect(self) -> None:
        """Some brokers close the connection of a client that touches a topic outside its access list."""
        connection = await self._log_in(self._backlog.status)
        if (heartbeats := self._heartbeats) is None:
            return
        try:
            await self._start_heartbeats(connection)
            await connection.confirm()
        except MqttError:
            if not connection.lost:
                raise
            self._abort()
            self._heartbeats = None
            await self._log_in(self._backlog.status)
            heartbeats.warn_denied()

    async def _connect(self, status: Status) -> Connection:
        connection = await self._log_in(status)
        await self._start_heartbeats(connection)
        return connection

    async def _start_heartbeats(self, connection: Connection) -> None:
        if self._heartbeats is not None:
            await connection.subscribe(self._topics.heartbeat)
            await connection.confirm()  # for its round trip
            await self._beat(connection)

    async def _log_in(self, status: Status) -> Connection:
        will = Will(self._topics.status, _OFFLINE, qos=1, retain=True)
        connection = Connection(self._address, self._identifier, will)
        await connection.open()
        self._connection = connection
        await connection.subscribe(self._topics.status)  # first, so that `_watch` misses no will
        await self._publish_status(connection, status)
        return connection

    async def _reconnect(self, outbox: Outbox) -> Connection:
        if not outbox.live:
            connection = await self._connect(self._published)
            _log.warning("%s: subscribers may miss records around the outage, or get them twice", self.name)
            await asyncio.sleep(REJOIN_S)
            return connection
        await self._skip_to_present(outbox)
        connection = await self._connect(self._backlog.status)
        await self._skip_to_present(outbox)
        self._backlog.hold_events()
        return connection

    def _abort(self) -> None:
        if self._connection is not None:
            self._connection.abort()
            self._connection = None

    async def _worth_waiting(self, outbox: Outbox, cause: str) -> bool:
        if outbox.live and not outbox.closed.is_set():
            return True
        if self._stuck_since_s is None:
            self._stuck_since_s = monotonic()
        if outbox.live:
            await self._skip_to_present(outbox)
            if not (events := len(self._backlog.events())):
                return False
            loss = f"events not delivered: {events:,}"
        else:
            loss = "the replay cannot be delivered"
        patience_s = CLOSING_PATIENCE_S if outbox.closed.is_set() else REPLAY_PATIENCE_S
        if monotonic() - self._stuck_since_s >= patience_s:
            raise RunError(f"{self.name}: {cause}, and still down after {patience_s:g} s; {loss}")
        return True

    async def _serve(self, connection: Connection, outbox: Outbox) -> None:
        """Deliver until the run ends. A lost connection is noticed at once, also while nothing is sent."""
        tasks = [
            asyncio.create_task(self._deliver(connection, outbox)),
            asyncio.create_task(self._watch(connection)),
        ]
        if self._heartbeats is not None:
            tasks.append(asyncio.create_task(self._keep_beating(connection, self._heartbeats)))
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
        next(task for task in tasks if task in done).result()

    async def _watch(self, connection: Connection) -> None:
        """The last will of an earlier run can come after this run's status. Put that right."""
        async for message in connection.messages:
            if message.retain:
                continue
            if message.payload in _WILLS:
                await self._publish_status(connection, self._published)
            elif self._heartbeats is not None and message.topic.value == self._topics.heartbeat:
                self._heartbeats.hear(message.payload)

    async def _keep_beating(self, connection: Connection, heartbeats: Heartbeats) -> None:
        while True:
            await asyncio.sleep(heartbeats.due_in_s)
            if heartbeats.due_in_s <= 0:
                await self._beat(connection)

    async def _beat(self, connection: Connection) -> None:
        if self._heartbeats is not None:
            await connection.publish(self._topics.heartbeat, self._heartbeats.next(connection.round_trip_s))

    async def _confirm(self, connection: Connection) -> None:
        await connection.confirm()
        self._confirmed_s = monotonic()
        if self._heartbeats is not None:
            self._heartbeats.note_confirmed()

    async def _deliver(self, connection: Connection, outbox: Outbox) -> None:
        backlog = self._backlog
        if backlog.held is not None:
            rejoined_s = monotonic() + REJOIN_S
            while (left_s := rejoined_s - monotonic()) > 0:
                await self._flush(connection, outbox)
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(left_s):
                        if not (messages := await outbox.take()):
                            await asyncio.sleep(left_s)
                        backlog.add(messages, outbox.measured_s)
            backlog.release_events()
        await self._flush(connection, outbox)
        while messages := await outbox.take():
            backlog.add(messages, outbox.measured_s)
            await self._flush(connection, outbox)

    async def _flush(self, connection: Connection, outbox: Outbox) -> None:
        backlog, taken_s = self._backlog, monotonic()
        while backlog.entries:
            entry, count = backlog.entries[0], 1
            if isinstance(entry, Record):
                records = backlog.leading_records()
                count = len(records)
                await connection.publish_all(self._topics.integrity, [encode(record) for record in records])
                # Only the newest has a known age. Until it is out, heartbeats give that of an older one.
                heartbeats, newest = self._heartbeats, backlog.newest
                if (
                    heartbeats
                    and records[-1] is newest
                    and heartbeats.note_record(newest, backlog.measured_s)
                ):
                    await self._beat(connection)
                if not outbox.live:
                    await self._confirm(connection)
            elif isinstance(entry, Event):
                await connection.publish(self._topics.of(entry), encode(entry), qos=1)
            elif entry != self._published:
                await self._publish_status(connection, entry)
            for _ in range(count):
                backlog.entries.popleft()
            if backlog.held is None:
                self._stuck_since_s = None
                self._outage.ended()
            if outbox.live and monotonic() - self._confirmed_s > LATE_S:
                await self._confirm(connection)  # or records would pile up in the sockets, and arrive late
            if outbox.live and monotonic() - taken_s > LATE_S:
                await self._skip_to_present(outbox)
                taken_s = monotonic()

    async def _publish_status(self, connection: Connection, status: Status) -> None:
        self._published = status
        await connection.publish(self._topics.status, encode(status), qos=1, retain=True)

    async def _skip_to_present(self, outbox: Outbox) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(0):
                self._backlog.add(await outbox.take(), outbox.measured_s)
        outbox.dropped += self._backlog.skip_to_present()
        if len(self._backlog.events()) > MAX_QUEUED_EVENTS:
            raise RunError(
                f"{self.name} is down, and more than the limit of {MAX_QUEUED_EVENTS:,} events wait"
            )
