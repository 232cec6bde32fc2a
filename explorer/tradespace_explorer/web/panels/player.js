// Plays a brush's window across its column, and puts the brush back afterwards.

import { between, brushOn, setBrush, stretches } from "tradespace/brushing.js";
import { fill, iconButton } from "tradespace/dom.js";

const STEPS = 60;
const STEP_MS = 90;
const CATEGORY_STEP_MS = 700;
const USUAL_WIDTH = 0.1;

export class Player {
  constructor(app) {
    Object.assign(this, { app, run: null, onChange: () => {} });
  }

  showButton(holder, name) {
    const isPlaying = this.run?.name === name;
    if (holder.isPlaying === isPlaying) return;
    holder.isPlaying = isPlaying;
    const stop = iconButton("stop", "Stop here", () => (this.run = null));
    const start = iconButton("play", "Play this window across the column", () =>
      this.app.attempt(() => this.play(name)),
    );
    fill(holder, isPlaying ? stop : start);
  }

  async play(name) {
    const { app } = this;
    const run = (this.run = { name });
    const before = structuredClone(brushOn(app.state, name));
    const axis = await app.ask("scale", { name });
    const steps = axis.steps || STEPS + 1;
    const pauseMs = axis.steps
      ? Math.max(CATEGORY_STEP_MS / Math.ceil(steps / 10), STEP_MS)
      : STEP_MS;
    const windowAt = this.windows(axis);
    for (let step = 0; step < steps && this.run === run; step++) {
      app.edit((state) => setBrush(app, state, name, windowAt(step)), run);
      const shown = app.state;
      await Promise.all([app.drawing, new Promise((resolve) => setTimeout(resolve, pauseMs))]);
      // Any edit of the user's ends the show where it is.
      if (app.state !== shown && this.run === run) this.run = null;
    }
    if (this.run === run) {
      this.run = null;
      app.edit((state) => setBrush(app, state, name, before), run);
    }
    this.onChange();
  }

  /** The brush for each step: as wide as it is now, unless that leaves it little room to move. */
  windows(axis) {
    const { app } = this;
    const span = (from, to) => between(app, axis, 1000, from, to);
    if (axis.steps) return (step) => span((step + 0.1) / axis.steps, (step + 0.9) / axis.steps);
    const [low, high] = stretches(app, app.state, axis)[0] ?? [0, 1];
    const width = high - low > 0.5 || high === low ? USUAL_WIDTH : high - low;
    return (step) => span((step / STEPS) * (1 - width), (step / STEPS) * (1 - width) + width);
  }
}
