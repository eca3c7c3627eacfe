// The aural alerts: a triple tone for a warning, a single chime for a caution.

import { byId, setText } from "./draw.js";

const CHIMES = {
  warning: { pitches_hz: [988, 988, 988], length_s: 0.16, repeat_s: 1.6 },
  caution: { pitches_hz: [659], length_s: 0.7, repeat_s: 4 },
};

let audio = null;
let muted = false;
let repeater = null;

/** Repeat the chime of a tone, or with null fall silent. */
export function sound(tone) {
  clearInterval(repeater);
  if (tone === null) return;
  play(CHIMES[tone]);
  repeater = setInterval(play, 1000 * CHIMES[tone].repeat_s, CHIMES[tone]);
}

function play({ pitches_hz, length_s }) {
  if (muted || audio?.state !== "running") return;
  pitches_hz.forEach((frequency, index) => {
    const start_s = audio.currentTime + index * (length_s + 0.04);
    const volume = new GainNode(audio, { gain: 0 });
    volume.gain.setValueAtTime(0, start_s);
    volume.gain.linearRampToValueAtTime(0.25, start_s + 0.01);
    volume.gain.exponentialRampToValueAtTime(0.002, start_s + length_s);
    const oscillator = new OscillatorNode(audio, { type: "triangle", frequency });
    oscillator.connect(volume).connect(audio.destination);
    oscillator.start(start_s);
    oscillator.stop(start_s + length_s);
  });
}

function show() {
  const armed = audio?.state === "running";
  byId("sound").dataset.sound = muted ? "muted" : armed ? "on" : "blocked";
  setText("sound", muted ? "Sound off" : armed ? "Sound on" : "Tap for sound");
}

/** Browsers allow sound only after a touch or a key. */
function arm() {
  audio ??= new AudioContext();
  audio.onstatechange = show;
  audio.resume();
  show();
}

byId("sound").addEventListener("click", () => {
  muted = byId("sound").dataset.sound === "on";
});
addEventListener("click", arm);
addEventListener("keydown", (event) => event.target !== byId("sound") && arm());
