// Tens of thousands of glyphs, painted pixel by pixel behind a depth test. The canvas's own
// shapes take too long at that number for the plot to turn smoothly.

import { Box } from "tradespace/plots/pen.js";
import { isDark } from "tradespace/plots/theme.js";

export class Splats {
  constructor(width, height, ratio) {
    this.box = new Box(0, 0, width, height);
    Object.assign(this, {
      ratio,
      width: Math.round(width * ratio),
      height: Math.round(height * ratio),
    });
    this.pixels = new Uint32Array(this.width * this.height);
    this.nearness = new Float32Array(this.pixels.length).fill(-Infinity);
  }

  put(column, row, nearness, colour) {
    const index = row * this.width + column;
    if (column < 0 || column >= this.width || !(nearness > this.nearness[index])) return;
    this.nearness[index] = nearness;
    this.pixels[index] = colour;
  }

  /** A disc, with a `tail` of [dx, dy] pixels if it has a direction. */
  glyph([x, y, nearness], radius, [red, green, blue], tail) {
    // Far glyphs fade a little, which is the only cue to depth in a still picture.
    const fade = 0.16 - 0.18 * nearness;
    const channel = (value) => (value + ((isDark ? 24 : 255) - value) * fade) & 255;
    const colour = (255 << 24) | (channel(blue) << 16) | (channel(green) << 8) | channel(red);
    const [column, row] = [Math.round(x * this.ratio), Math.round(y * this.ratio)];
    const reach = radius * this.ratio;
    for (let dy = -Math.floor(reach); dy <= reach; dy++) {
      const half = Math.floor(Math.sqrt(reach * reach - dy * dy));
      for (let dx = -half; dx <= half; dx++) this.put(column + dx, row + dy, nearness, colour);
    }
    const steps = tail ? Math.hypot(...tail) * this.ratio : 0;
    for (let step = 1; step <= steps; step++) {
      const along = (step / steps) * this.ratio;
      this.put(
        Math.round(column + tail[0] * along),
        Math.round(row + tail[1] * along),
        nearness,
        colour,
      );
    }
  }

  drawOn(pen) {
    const bytes = new Uint8Array(this.pixels.buffer);
    pen.image(Object.assign(bytes, { shape: [this.height, this.width] }), this.box);
  }
}
