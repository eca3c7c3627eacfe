// From MQTT payloads to checked values. Whatever cannot be trusted becomes null.

import { ONE_FREQUENCY } from "./advisories.js";
import { STATES } from "./states.js";

const MAX_PAYLOAD_BYTES = 256 * 1024;
const MAX_SATELLITES = 256;
const MAX_TEXT = 500;
const MAX_ADVISORIES = 16;
const WEEK_S = 604800;
const EVENTS = ["alert", "clear", "exclusion", "readmission"];
const SOURCES = ["live", "replay", "simulated"];
const READERS = {
  integrity: readRecord,
  alerts: readEvent,
  exclusions: readEvent,
  status: readStatus,
  heartbeat: readHeartbeat,
};

export const CHANNELS = Object.keys(READERS);

const number = (value, low, high) => (Number.isFinite(value) && value >= low && value <= high ? value : null);
const size = (value) => number(value, 0, Number.MAX_VALUE);
const text = (value) => (typeof value === "string" ? value.slice(0, MAX_TEXT) : null);
const list = (value) => (Array.isArray(value) ? value.slice(0, MAX_SATELLITES) : []);
const names = (value) => list(value).map(text).filter(Boolean);
const isState = (value) => typeof value === "string" && Object.hasOwn(STATES, value);

/** The receiver and channel of `<prefix>/<id>/<channel>`, or null for any other topic. */
export function readTopic(prefix, topic) {
  if (!topic.startsWith(`${prefix}/`)) return null;
  const [level, channel, ...more] = topic.slice(prefix.length + 1).split("/");
  if (more.length > 0 || !CHANNELS.includes(channel)) return null;
  try {
    return { id: decodeURIComponent(level), channel };
  } catch {
    return { id: level, channel };
  }
}

export function readPayload(channel, bytes) {
  if (bytes.length > MAX_PAYLOAD_BYTES) return null;
  let json;
  try {
    json = JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return null;
  }
  return json !== null && typeof json === "object" ? READERS[channel](json) : null;
}

function readTime(json) {
  const week = number(json.gps_week, 0, 100000);
  const tow_s = number(json.gps_tow_s, 0, WEEK_S);
  return week === null || tow_s === null ? null : week * WEEK_S + tow_s;
}

/** What records and events have in common. */
function readHead(json) {
  const gps_s = readTime(json);
  if (json.schema !== 1 || gps_s === null || !isState(json.state)) return null;
  return {
    gps_s,
    date: /^\d{4}-\d\d-\d\d/.exec(text(json.time) ?? "")?.[0] ?? null,
    utc: /T(\d\d:\d\d:\d\d)/.exec(text(json.time) ?? "")?.[1] ?? null,
    state: json.state,
    reason: text(json.reason),
  };
}

function readRecord(json) {
  const head = readHead(json);
  if (head === null) return null;
  const record = {
    ...head,
    operation: text(json.operation),
    monitoring: text(json.monitoring),
    lat_deg: number(json.lat_deg, -90, 90),
    lon_deg: number(json.lon_deg, -180, 360),
    height_m: number(json.height_m, -1e7, 1e8),
    height_msl_m: number(json.height_msl_m, -1e7, 1e8),
    velocity_enu_mps: readVelocity(json.velocity_enu_mps),
    used: names(json.used),
    excluded: names(json.excluded),
    satellites: list(json.satellites).map(readSatellite).filter(Boolean),
  };
  for (const key of ["hpl_m", "vpl_m", "hal_m", "val_m", "predicted_hpl_m", "predicted_vpl_m"]) {
    record[key] = size(json[key]);
  }
  for (const key of ["emt_m", "sigma_acc_m", "test_ratio", "modes", "tta_s"]) record[key] = size(json[key]);
  record.velocityWithheld = record.monitoring === "raw" && json.velocity_enu_mps === null; // older monitors have none
  record.oneFrequency = json.frequencies === 1;
  record.advisories = readAdvisories(json.advisories, record.oneFrequency);
  if (record.oneFrequency) {
    for (const key of ["vpl_m", "predicted_vpl_m", "emt_m", "sigma_acc_m"]) record[key] = null;
  }
  record.located = record.lat_deg !== null && record.lon_deg !== null;

  const protectedPosition =
    record.located &&
    (record.hpl_m ?? record.vpl_m) !== null &&
    meets(record.hpl_m, json.hal_m) &&
    meets(record.vpl_m, json.val_m);
  return record.state === "ok" && !protectedPosition ? null : record;
}

function readVelocity(value) {
  const parts_mps = list(value).map((each) => number(each, -1e5, 1e5));
  return parts_mps.length === 3 && !parts_mps.includes(null) ? parts_mps : null;
}

function readAdvisories(codes, oneFrequency) {
  return [...new Set([...(oneFrequency ? [ONE_FREQUENCY] : []), ...names(codes)])].slice(0, MAX_ADVISORIES);
}

function meets(level_m, limit_m) {
  if (limit_m === null || limit_m === undefined) return true;
  return level_m !== null && size(limit_m) !== null && level_m <= limit_m;
}

function readSatellite(json) {
  if (!text(json?.id)) return null;
  return {
    id: text(json.id),
    az_deg: number(json.az_deg, -360, 360),
    el_deg: number(json.el_deg, -90, 90),
    status: text(json.status),
    cn0_dbhz: number(json.cn0_dbhz, 0, 100),
  };
}

function readEvent(json) {
  const head = readHead(json);
  if (head === null || !EVENTS.includes(json.event) || size(json.seq) === null) return null;
  return { ...head, seq: json.seq, event: json.event, satellites: names(json.satellites) };
}

function readHeartbeat(json) {
  const heartbeat = {
    run: text(json.run),
    clock_s: size(json.clock_s),
    gps_s: readTime(json),
    record_age_s: size(json.record_age_s),
    round_trip_s: size(json.round_trip_s),
    source: json.source,
    speed: size(json.speed),
    injected: json.injected !== false,
    id_shared: json.id_shared !== false,
  };
  const { run, clock_s, gps_s, record_age_s, round_trip_s, source } = heartbeat;
  const whole = ![run, clock_s, round_trip_s].includes(null) && (gps_s === null) === (record_age_s === null);
  return json.schema === 1 && whole && SOURCES.includes(source) ? heartbeat : null;
}

function readStatus(json) {
  if (typeof json.online !== "boolean") return null;
  return {
    online: json.online,
    state: isState(json.state) ? json.state : null,
    excluded: names(json.excluded),
  };
}
