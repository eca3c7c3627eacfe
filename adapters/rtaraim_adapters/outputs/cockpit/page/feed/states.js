// How each state of a record is annunciated. Red: act now. Amber: caution. Green: normal.

export const STATES = {
  ok: {
    title: "NORMAL",
    tone: "normal",
    guidance: "Guidance valid",
    meaning: "All tests pass and every limit is met",
  },
  pending: {
    title: "CHECKING",
    tone: "caution",
    guidance: "No protection level",
    meaning: "A fault is detected and is being confirmed",
  },
  unavailable: {
    title: "LOI",
    tone: "caution",
    guidance: "Loss of integrity",
    meaning: "A limit is exceeded, or no protection level exists",
  },
  unmonitored: {
    title: "LOI",
    tone: "caution",
    guidance: "Position not monitored",
    meaning: "The levels are only predicted from the geometry",
  },
  fault: {
    title: "FAULT",
    tone: "warning",
    guidance: "Guidance invalid",
    meaning: "A fault is detected and is not excluded",
  },
  no_fix: {
    title: "NO POSITION",
    tone: "warning",
    guidance: "Guidance invalid",
    meaning: "The measurements give no position",
  },
  no_data: {
    title: "NO DATA",
    tone: "warning",
    guidance: "Guidance invalid",
    meaning: "The monitor receives no measurements",
  },
};

const INTERFERENCE = "interference: ";

/** The entry of `STATES` with the reason to show. An interference alert is a fault under its own name. */
export function annunciation({ state, reason }) {
  if (state !== "fault" || !reason?.startsWith(INTERFERENCE)) return { ...STATES[state], reason };
  return {
    ...STATES.fault,
    interference: true,
    title: "INTERFERENCE",
    meaning: "The signals may be false",
    reason: reason.slice(INTERFERENCE.length),
  };
}

export const isAlert = (state) => state !== "ok" && state !== "pending";

/** Whether the position may be drawn at all. */
export const hasGuidance = (state) => STATES[state].tone !== "warning";
