// The subscription: MQTT 3.1.1 over WebSocket, which reconnects by itself and measures its own delay.

import mqtt from "../vendor/mqtt.esm.js";
import { CHANNELS } from "./messages.js";
import { age_s, moment } from "./watchdog.js";

const PING_S = 0.4;
const TICK_MS = 100;
const HOPELESS_S = 15; // a backlog that is quicker to drop than to read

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

/** The answer to a ping queues behind the messages on their way here, and so shows how late they are. */
function timePings(client) {
  let unanswered = [];
  let latest = null;
  let answered_s = 0;

  // No ping waits for the last one's answer: a delay that grows in between would go unseen.
  function ping() {
    if (!client.connected) return;
    if (unanswered.length > 0 && age_s(unanswered[0]) > HOPELESS_S) {
      unanswered = [];
      answered_s = HOPELESS_S;
      client.onKeepaliveTimeout();
    } else if (latest === null || age_s(latest) > PING_S) client.sendPing();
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
  setInterval(ping, TICK_MS);
  return () => Math.max(answered_s, unanswered.length > 0 ? age_s(unanswered[0]) : 0);
}
