// The subscription: MQTT 3.1.1 over WebSocket, which reconnects by itself.

import mqtt from "../vendor/mqtt.esm.js";
import { CHANNELS } from "./messages.js";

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

  let refusal = null;
  client.on("connect", () => {
    refusal = null;
    const topics = CHANNELS.map((channel) => `${prefix}/+/${channel}`);
    client.subscribe(topics, { qos: 1 }, (error) => {
      if (client.connected)
        onLink(!error, error ? "The broker refuses the subscription" : "Waiting for a monitor");
    });
  });
  client.on("error", (error) => {
    refusal = error.code === 4 || error.code === 5 ? "The broker refuses the login" : null;
  });
  client.on("close", () => onLink(false, refusal ?? "No connection to the broker"));
  client.on("message", (topic, payload, packet) => onMessage(topic, payload, packet.retain));
}
