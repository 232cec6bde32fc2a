// The mission form, beside the mission file that it writes. Editing either changes the other.

import { button, el, fill, saveFile, select, setValue } from "tradespace/dom.js";
import { designs } from "tradespace/format.js";
import { sectionsOf } from "tradespace/live/sections.js";
import { showEarlierWork } from "tradespace/panels/earlier.js";
import { chooseFiles, uploadLimit } from "tradespace/panels/files.js";

const FIRST_MISSION = "earth-mars-2028";
const KEY_ORDER = [
  "departure",
  "flyby",
  "via",
  "arrival",
  "final_orbit",
  "vehicle",
  "inputs",
  "derived",
  "search",
  "sampling",
  "explore",
];
const MOST_MISSION_BYTES = 1_000_000;

export class MissionForm {
  constructor(app) {
    Object.assign(this, { app, keys: null, verdict: null, isEdited: false });
    this.node = el(".composer", {}, el("p.hint.opening", {}, "Opening…"));
    this.sections = el(".sections");
    this.message = el("p.verdict", { role: "status" });
    this.text = el("textarea", {
      spellcheck: false,
      "aria-label": "Mission file",
      oninput: () => this.changed(this.text.value),
      onchange: () => this.checking || this.dropGivenName(),
    });
    this.download = button("Download mission", () => this.save(), "download");
    this.stop = button("Stop", () => app.runs.stop(), "stop");
    this.go = button("Generate", () => this.generate(), "play");
    this.search = button("Search", () => this.generate("search"), "zoom");
    app.on("table", () => (app.state ? this.close() : app.attempt(() => this.open())));
    app.on("run", () => {
      const { isActive, status } = app.runs;
      // A run that began before a reload has no `generate` waiting to say how it ended.
      if (!isActive && !this.isStarting && status.run?.is_unseen) this.show(status.run.error);
      else this.showButtons();
    });
  }

  /** Opens on the draft as it was left, or on the open mission, or on a mission file's `text`. */
  async open(text = null) {
    const { app } = this;
    this.offer = await app.link.ask("mission_form");
    const pane = el(
      ".source",
      {},
      el("h3", {}, "Mission file"),
      el("p.hint", {}, "Any key can be typed here, such as a small body's elements."),
      this.text,
    );
    fill(
      this.node,
      this.head(),
      this.sections,
      pane,
      el("footer", {}, this.message, this.download, this.stop, this.go, this.search),
    );
    app.root.classList.add("composing");
    if (text !== null) {
      this.givenName = null;
      return this.changed((this.text.value = text));
    }
    const [own] = Object.values(this.offer.open);
    if (!this.isEdited && !this.isChosen) {
      return this.startFrom(own ?? this.offer.bundled[FIRST_MISSION]);
    }
    const { isEdited, typed } = this;
    fill(this.sections, sectionsOf(this));
    const checked = this.changed(typed);
    this.isEdited = isEdited;
    return checked;
  }

  /** What the workspace keeps of the form. `typed` is the text, if that was edited last. */
  draft() {
    const { keys, typed, givenName, isEdited, isChosen } = this;
    const isOpen = this.app.root.matches(".composing");
    return isEdited || isChosen ? { keys: keys ?? {}, typed, givenName, isEdited, isOpen } : null;
  }

  takeDraft(draft) {
    const { keys = null, typed = null, givenName, isEdited = false } = draft ?? {};
    Object.assign(this, { keys, typed, givenName, isEdited, isChosen: Boolean(draft) });
    this.text.value = typed ?? "";
  }

  async openFile(file) {
    if (file.size > MOST_MISSION_BYTES) {
      throw new Error(`${file.name} is too large for a mission file. Choose another.`);
    }
    if (this.mayReplace()) await this.open(await file.text());
  }

  close() {
    this.app.root.classList.remove("composing");
    fill(this.node);
    this.app.emit("form");
  }

  mayReplace() {
    return !this.isEdited || confirm("This replaces the mission that you have edited. Go on?");
  }

  head() {
    const { app, offer } = this;
    const starts = [
      [null, "Start from…"],
      ...Object.entries(offer.open).map(([name, keys]) => [keys, `${name} (open)`]),
      ...Object.entries(offer.bundled).map(([name, keys]) => [keys, name]),
    ];
    const start = select("Start from", starts, null, (keys, node) => {
      node.selectedIndex = 0;
      if (!keys || !this.mayReplace()) return;
      this.isChosen = true;
      this.startFrom(keys);
    });
    const about = `Or drop a mission file, a trade space or any table: Parquet, CSV or xlsx, up to ${uploadLimit(app)}.`;
    return el(
      "header",
      {},
      el(".identity", {}, el("span.brand", {}, "Tradespace"), el("h2", {}, "New trade space")),
      start,
      el("span.hint", {}, about),
      button("Choose files…", () => chooseFiles(app, false), "open"),
      button("Earlier work…", () => app.attempt(() => showEarlierWork(app))),
      app.state && button("Back to the designs", () => this.close(), "left"),
    );
  }

  startFrom(keys) {
    this.keys = structuredClone(keys);
    this.givenName = keys.name;
    const checked = this.redraw();
    this.isEdited = false;
    return checked;
  }

  /** The focus stays on the control that has it, or goes to the one with this `label`. */
  redraw(label = null) {
    const labelOf = (node) => node.ariaLabel ?? node.textContent;
    const focused = this.sections.querySelector(":focus");
    label ??= focused && labelOf(focused);
    fill(this.sections, sectionsOf(this));
    const controls = [...this.sections.querySelectorAll("input, select, button")];
    controls.find((node) => labelOf(node) === label)?.focus();
    return this.changed();
  }

  /** A name that came with the starting point goes when it no longer describes the mission. */
  dropGivenName() {
    if (!this.verdict?.is_misnamed || !this.givenName || this.keys.name !== this.givenName) return;
    delete this.keys.name;
    for (const box of this.sections.querySelectorAll("[data-key=name] input")) box.value = "";
    this.changed();
  }

  /** One check is in flight at a time, and the latest draft wins. */
  changed(text = null) {
    Object.assign(this, { isEdited: true, typed: text, waiting: { text } });
    this.app.emit("form");
    return (this.checking ??= this.app.attempt(() => this.check()).then(() => {
      this.checking = null;
      this.show();
    }));
  }

  async check() {
    await null; // Changes made in the same turn share one check.
    while (this.waiting) {
      const { text } = this.waiting;
      this.waiting = null;
      this.verdict = await this.app.link.ask("check_mission", { draft: text ?? this.inOrder() });
      if (this.waiting) continue;
      if (text === null) setValue(this.text, this.verdict.text);
      else if (this.verdict.keys) {
        this.keys = this.verdict.keys;
        fill(this.sections, sectionsOf(this));
      }
      if (this.isEdited && !this.text.matches(":focus")) this.dropGivenName();
    }
  }

  inOrder() {
    const rank = ([key]) => (key === "small_bodies" ? KEY_ORDER.length : KEY_ORDER.indexOf(key));
    return Object.fromEntries(Object.entries(this.keys).sort((a, b) => rank(a) - rank(b)));
  }

  show(failure = null) {
    if (!this.verdict) return;
    const { problem, limit, warnings = [], count, varied, search } = this.verdict;
    const fault = failure ?? problem ?? limit;
    const summary = () =>
      search ?? `${designs(count)} over ${varied} varied input${varied === 1 ? "" : "s"}.`;
    const nameBox = this.sections.querySelector("[data-key=name] input");
    if (nameBox) nameBox.placeholder = this.verdict.name ?? "Named after its bodies";
    this.message.textContent = fault ?? [summary(), ...warnings].join(" ");
    this.message.classList.toggle("problem", Boolean(fault));
    const paths = (fault ?? "").split("\n").map((line) => line.match(/^[\w.]+/)?.[0]);
    for (const node of this.sections.querySelectorAll("[data-key]")) {
      node.classList.toggle("wrong", paths.includes(node.dataset.key));
    }
    this.showButtons();
  }

  showButtons() {
    const { problem = !this.verdict, limit } = this.verdict ?? {};
    this.download.disabled = Boolean(problem);
    const { isActive, status } = this.app.runs;
    const isStarting = this.isStarting || (isActive && status.run?.is_unseen);
    this.go.disabled = this.search.disabled = Boolean(problem || limit || isStarting);
    this.search.hidden = !this.verdict?.search;
    this.go.hidden = Boolean(this.keys?.search?.via);
    this.go.classList.toggle("primary", this.search.hidden);
    this.search.classList.add("primary");
    this.stop.hidden = !isStarting;
    if (isStarting && status.run?.stage) this.message.textContent = `Searching: ${status.run.stage}`;
  }

  async save() {
    await this.checking;
    const { problem, name, text } = this.verdict;
    if (!problem) saveFile(`${name.toLowerCase()}.toml`, text);
  }

  async generate(name = "generate") {
    const { app } = this;
    await this.checking;
    if (this.go.disabled || !app.runs.mayDrop("A new trade space")) return;
    this.isStarting = true;
    this.message.classList.remove("problem");
    this.message.textContent = "Starting… The very first run also compiles the model.";
    const onFresh = () => {
      this.isStarting = this.isEdited = this.isChosen = false;
      app.emit("form");
    };
    const begin = () => app.link.ask(name, { text: this.verdict.text });
    await app.runs.stop();
    await app.workspace.send();
    const failure = await app.runs.start(begin, onFresh).then(
      ({ run }) => run.error,
      (error) => error.message,
    );
    this.isStarting = false;
    this.show(failure);
  }
}
