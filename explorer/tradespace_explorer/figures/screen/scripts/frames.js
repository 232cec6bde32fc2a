// @ts-check
// In a saved sweep: shows its frames in turn.

const FRAME_MS = 600;
const button = /** @type {HTMLButtonElement} */ (document.querySelector("button"));
const slider = /** @type {HTMLInputElement} */ (document.querySelector("input"));
const main = /** @type {HTMLElement} */ (document.querySelector("main"));
const frames = /** @type {HTMLElement[]} */ ([...main.children]);
let isPlaying = true;

function show() {
  frames.forEach((frame, index) => {
    frame.style.visibility = index === slider.valueAsNumber ? "visible" : "hidden";
  });
}

/** @param {boolean} on */
function play(on) {
  isPlaying = on;
  button.textContent = on ? "Pause" : "Play";
}

slider.max = String(frames.length - 1);
slider.oninput = () => {
  play(false);
  show();
};
button.onclick = () => play(!isPlaying);
setInterval(() => {
  // A frame that is being read stays.
  if (!isPlaying || document.body.ariaBusy === "true" || main.matches(":hover")) return;
  slider.valueAsNumber = (slider.valueAsNumber + 1) % frames.length;
  show();
}, FRAME_MS);
show();

export {};
