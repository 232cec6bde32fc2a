// The 3-D plot: a glyph for each design with an optional level surface, or a histogram's bars.

import { clamp, rgb } from "tradespace/format.js";
import { Camera } from "tradespace/plots/camera.js";
import { columnsInSight, drawHoverMark, hoveredUnit } from "tradespace/plots/hovering.js";
import { Box, colourAt, drawLabels, eachRow, isInside } from "tradespace/plots/pen.js";
import { Plot } from "tradespace/plots/plot.js";
import { Splats } from "tradespace/plots/splats.js";
import { PAPER, RULE } from "tradespace/plots/theme.js";

const MOST_SMOOTH_GLYPHS = 3000;
const DEGREES_PER_PX = 0.45;
const REACH_PX = 8;
// A dense cloud would hide the surface inside it.
const FAINT_GLYPHS = 0.2;
const SURFACE = [214, 96, 160];

export class Glyphs extends Plot {
  draw(pen) {
    const { axes, marks, legend, counts, designs, surface } = this.picture;
    const { azimuth_deg, elevation_deg } = this.turned ?? this.currentView;
    const box = new Box(74, 28, this.width - 130, this.height - 76);
    const camera = (this.camera = new Camera(azimuth_deg, elevation_deg, box));
    camera.drawWalls(pen, axes);
    if (counts) this.drawBars(pen);
    else this.drawGlyphs(pen, surface?.length ? FAINT_GLYPHS : 1);
    pen.context.globalAlpha = 1;
    if (surface) this.drawSurface(pen);
    camera.drawAxes(
      pen,
      axes,
      axes.map((axis) => this.titleOf(axis)),
    );
    const at = (row) => row.every(isInside) && camera.at(counts ? this.onBar(row) : row);
    pen.marks(marks, this.app.about.front_colour, at);
    if (designs) drawLabels(pen, designs, camera.at);
    this.drawLegend(pen, legend, 12);
    pen.text(this.notes(), 10, this.height - 9, {
      align: "left",
      size: 10,
      most: this.width - 20,
      halo: true,
    });
  }

  drawHover(pen) {
    const place = this.picture.axes.map((axis) => hoveredUnit(this.app, axis));
    const onShow = this.picture.counts ? this.onBar(place) : place;
    if (onShow.every(isInside)) drawHoverMark(pen, ...this.camera.at(onShow));
  }

  notes() {
    const { note, level_text, surface, counts } = this.picture;
    const level =
      surface &&
      `${surface.length ? "surface" : "no surface"} where the local mean is ${level_text}`;
    const mapped = (counts ? [] : ["size", "direction"]).filter((mapping) => this.view[mapping]);
    const notes = mapped.map(
      (mapping) => `${mapping}: ${this.app.column(this.view[mapping]).label}`,
    );
    return [...notes, level, note].filter(Boolean).join(" · ");
  }

  drawGlyphs(pen, opacity) {
    const [{ camera }, { designs, ghosts }] = [this, this.picture];
    const { places, colours, size, direction } = designs;
    const total = places.shape[0];
    const usual = clamp(110 / Math.sqrt(total), 1, 4);
    const radiusOf = (k) => (size ? usual * (0.5 + 1.8 * Math.sqrt(size[k] || 0)) : usual);
    // A tail points right at the low end of its column, up in the middle and left at the high end.
    const tailOf = (k) => {
      if (!(direction?.[k] >= 0)) return null;
      const [angle, length] = [Math.PI * direction[k], radiusOf(k) + 4 + usual];
      return [length * Math.cos(angle), -length * Math.sin(angle)];
    };
    const pointOf = (k) => camera.project(places[3 * k], places[3 * k + 1], places[3 * k + 2]);
    if (ghosts) eachRow(ghosts, (row) => pen.rect(...camera.at(row), 1.5, 1.5, `${RULE}90`));
    pen.context.globalAlpha = total > MOST_SMOOTH_GLYPHS ? opacity : 1;
    if (total > MOST_SMOOTH_GLYPHS) {
      const splats = new Splats(this.width, this.height, pen.ratio);
      for (let k = 0; k < total; k++) {
        splats.glyph(
          pointOf(k),
          radiusOf(k),
          [colours[3 * k], colours[3 * k + 1], colours[3 * k + 2]],
          tailOf(k),
        );
      }
      return splats.drawOn(pen);
    }
    const points = Array.from({ length: total }, (_, k) => [...pointOf(k), k]);
    for (const [x, y, , k] of points.sort((a, b) => a[2] - b[2])) {
      const [tail, colour] = [tailOf(k), colourAt(colours, k)];
      if (tail)
        pen.path(
          [
            [x, y],
            [x + tail[0], y + tail[1]],
          ],
          { stroke: colour, width: 1.25 },
        );
      pen.dot(x, y, radiusOf(k), colour, `${PAPER}90`, 0.6);
    }
  }

  /** Paints quads, each {corners, colour}, from the back, lit from above the viewer's shoulder. */
  drawQuads(pen, quads, opacity) {
    const { toward, up, right } = this.camera;
    const light = toward.map((value, k) => 0.65 * value + 0.65 * up[k] - 0.39 * right[k]);
    for (const { corners, colour } of quads) {
      const [u, v] = [0, 1].map((n) => [0, 1, 2].map((k) => corners[n + 2][k] - corners[n][k]));
      const normal = [0, 1, 2].map(
        (k) => u[(k + 1) % 3] * v[(k + 2) % 3] - u[(k + 2) % 3] * v[(k + 1) % 3],
      );
      const lit = Math.abs(normal.reduce((sum, value, k) => sum + value * light[k], 0));
      const shade = 0.62 + (0.45 * lit) / (Math.hypot(...normal) || 1);
      pen.context.globalAlpha = opacity;
      const fill = rgb(colour.map((value) => Math.round(value * shade)));
      pen.path(corners.map(this.camera.at), { fill, stroke: "#ffffff50", width: 0.5, close: true });
    }
    pen.context.globalAlpha = 1;
  }

  drawSurface(pen) {
    const { surface } = this.picture;
    const quads = Array.from({ length: surface.shape[0] }, (_, quad) => {
      const corners = [0, 3, 6, 9].map((start) =>
        surface.subarray(12 * quad + start, 12 * quad + start + 3),
      );
      const nearness =
        this.camera.project(...corners[0])[2] + this.camera.project(...corners[2])[2];
      return { corners, colour: SURFACE, nearness };
    });
    this.drawQuads(
      pen,
      quads.sort((a, b) => a.nearness - b.nearness),
      0.85,
    );
  }

  onBar([x, y]) {
    const { counts } = this.picture;
    const [i, j] = [x, y].map((unit, k) =>
      clamp(Math.floor(unit * counts.shape[k]), 0, counts.shape[k] - 1),
    );
    return [x, y, counts[i * counts.shape[1] + j] / this.peak];
  }

  drawBars(pen) {
    const [{ counts, image }, { toward }, bars] = [this.picture, this.camera, []];
    const [across, deep] = counts.shape;
    this.peak = counts.reduce((most, designs) => Math.max(most, designs), 1);
    counts.forEach((designs, index) => {
      if (!designs) return;
      const [i, j, top] = [Math.floor(index / deep), index % deep, designs / this.peak];
      const [xs, ys] = [
        [i, across],
        [j, deep],
      ].map(([n, bins]) => [(n + 0.08) / bins, (n + 0.92) / bins]);
      const [x, y, z] = [xs[+(toward[0] > 0)], ys[+(toward[1] > 0)], toward[2] >= 0 ? top : 0];
      const pixel = 4 * ((deep - 1 - j) * across + i);
      const faces = [
        [
          [x, ys[0], 0],
          [x, ys[1], 0],
          [x, ys[1], top],
          [x, ys[0], top],
        ],
        [
          [xs[0], y, 0],
          [xs[1], y, 0],
          [xs[1], y, top],
          [xs[0], y, top],
        ],
        [
          [xs[0], ys[0], z],
          [xs[1], ys[0], z],
          [xs[1], ys[1], z],
          [xs[0], ys[1], z],
        ],
      ];
      const colour = [...image.subarray(pixel, pixel + 3)];
      bars.push({
        nearness: x * toward[0] + y * toward[1],
        quads: faces.map((corners) => ({ corners, colour })),
      });
    });
    this.drawQuads(
      pen,
      bars.sort((a, b) => a.nearness - b.nearness).flatMap((bar) => bar.quads),
      1,
    );
  }

  cursorAt() {
    return "grab";
  }

  startDrag(from) {
    const start = this.currentView;
    const anglesAt = ({ x, y }) => ({
      azimuth_deg: Math.round(start.azimuth_deg - (x - from.x) * DEGREES_PER_PX) % 360,
      elevation_deg: clamp(
        Math.round(start.elevation_deg + (y - from.y) * DEGREES_PER_PX),
        -89,
        89,
      ),
    });
    return {
      move: (point) => {
        this.turned = anglesAt(point);
        cancelAnimationFrame(this.nextPaint);
        this.nextPaint = requestAnimationFrame(() => this.repaint());
      },
      end: (point) => {
        this.turned = null;
        this.app.editView(this.view.id, anglesAt(point));
      },
    };
  }

  /** The row of the glyph nearest the viewer at a point; marked designs come first. */
  rowAt({ x, y }) {
    const { designs, marks, marked_rows } = this.picture;
    const fronts = marks.front.shape[0];
    const layers = [
      [marks.pins, marked_rows.subarray(fronts)],
      [marks.front, marked_rows],
      [designs.places, designs.rows],
    ];
    for (const [places, rows] of layers) {
      let [found, least] = [null, Infinity];
      eachRow(places, (place, k) => {
        const [px, py, nearness] = this.camera.project(place[0], place[1], place[2]);
        const distance = Math.hypot(px - x, py - y);
        if (distance < REACH_PX && distance - 8 * nearness < least)
          [found, least] = [rows[k], distance - 8 * nearness];
      });
      if (found !== null) return found;
    }
    return null;
  }

  async designAt(point) {
    const row = this.picture.designs ? this.rowAt(point) : null;
    if (row === null) return null;
    const { x, y, z, size, direction, label } = this.view;
    const names = [x, y, z, this.picture.legend.column, size, direction, label].filter(Boolean);
    const wanted = [...names, ...columnsInSight(this.app)];
    return { ...(await this.app.ask("designs", { rows: [row], names: wanted }))[0], names };
  }
}
