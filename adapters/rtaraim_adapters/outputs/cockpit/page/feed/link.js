// The subscription: MQTT 3.1.1 over WebSocket, which reconnects by itself and measures its own delay.

import mqtt from "../vendor/mqtt.esm.js";
import { CHANNELS } from "./messages.js";
import { age_s, moment } from "./watchdog.js";

const PING_S = 0.5;

export function subscribe(url, prefix, { onMessage, onLink }) {
  const { protocol, hostname, port, pathname, search } = new URL(url, location.href);
  const secure = protocol === "https:" || protocol === "wss:";
  const address = `${secure ? "wss" : "ws"}://${hostname}:${port || (secure ? 443 : 80)}${pathname}${search}`;
  const client = mqtt.connect(address, {
    transformWsUrl: () => address, // the client's own parser loses the brackets of an IPv6 address
    protocolVersion: 4,
    keepalive: 10,
    connectTimeout: 5000,
    reconnectPeriod: 1000,
    reconnectOnConnackError: true,
    resubscribe: false,
    timerVariant: "native", // the default needs a worker, which the page's security policy forbids
  });
  const roundTrip_s = timePings(client);
  const filter = (channel) => `${prefix}/+/${channel}`;

  let refusal = null;
  let unanswered = 0; // requests for heartbeats: a broker whose access list lacks them may hang up
  client.on("connect", () => {
    refusal = null;
    unanswered = (unanswered + 1) % 3; // after two in a row, one connection goes without
    if (unanswered > 0) {
      client.subscribe(filter("heartbeat"), { qos: 0 }, () => {
        if (client.connected) unanswered = 0;
      });
    }
    const topics = CHANNELS.filter((channel) => channel !== "heartbeat").map(filter);
    client.subscribe(topics, { qos: 1 }, (error) => {
      if (client.connected)
        onLink(!error, error ? "The broker refuses the subscription" : "Waiting for a monitor");
    });
  });
  client.on("error", (error) => {
    refusal = error.code === 4 || error.code === 5 ? "The broker refuses the login" : null;
  });
  client.on("close", () => onLink(false, refusal ?? "No connection to the broker"));
  client.on("message", (topic, payload, packet) => onMessage(topic, payload, packet.retain, roundTrip_s()));
}

/** The answer to a ping queues behind the messages on their way here, so it is at least as late as they are. */
function timePings(client) {
  let unanswered = [];
  let latest = null;
  let answered_s = 0;

  function ping() {
    if (client.connected && unanswered.length === 0 && (latest === null || age_s(latest) > PING_S))
      client.sendPing();
  }

  client.on("packetsend", ({ cmd }) => cmd === "pingreq" && unanswered.push((latest = moment())));
  client.on("packetreceive", ({ cmd }) => {
    if (cmd === "pingresp" && unanswered.length > 0) answered_s = age_s(unanswered.shift());
  });
  client.on("connect", () => {
    [unanswered, latest] = [[], null];
    ping();
  });
  client.on("message", ping); // a hidden tab's timers may run only once a minute
  setInterval(ping, 500 * PING_S);
  return () => Math.max(answered_s, unanswered.length > 0 ? age_s(unanswered[0]) : 0);
}
