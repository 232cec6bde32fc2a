// Building the page. Text only ever becomes text nodes, so nothing in a file can become markup.

export function el(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag || "div");
  node.classList.add(...classes);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") node.setAttribute(name, value);
    else if (name === "style") Object.assign(node.style, value);
    else node[name] = value;
  }
  return fill(node, ...children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(2).filter((child) => child || child === 0));
  return node;
}

const ICONS = {
  undo: "M6 3 2.5 6.5 6 10M2.5 6.5H10a3.5 3.5 0 0 1 0 7H7",
  redo: "m10 3 3.5 3.5L10 10m3.5-3.5H6a3.5 3.5 0 0 0 0 7h3",
  close: "m4 4 8 8m0-8-8 8",
  plus: "M8 3v10M3 8h10",
  play: "M5 3v10l8-5z",
  stop: "M4 4h8v8H4z",
  fit: "M2 3v10M14 3v10M4.5 8h7M6.5 6l-2 2 2 2M9.5 6l2 2-2 2",
  expand: "M9.5 2.5h4v4M6.5 13.5h-4v-4M13.5 2.5 9 7M2.5 13.5 7 9",
  shrink: "M13 7H9V3M3 9h4v4M9 7l4.5-4.5M7 9l-4.5 4.5",
  settings: "M2 4.5h12M2 11.5h12M6 2.5v4M10.5 9.5v4",
  picture: "M2 3h12v10H2zM2 11l3.5-3.5L9 11l2-2 3 3M10.5 6h.1",
  box: "M2.5 5V3h2M7 3h2M11.5 3h2v2M13.5 7.2v1.6M13.5 11v2h-2M9 13H7M4.5 13h-2v-2M2.5 8.8V7.2",
  lasso: "M5 10.5C1 9 1.5 3 8 3s7.5 7.5 0 8c-3 .2-4-2-2.5-2S7 12.5 4 14",
  zoom: "M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9M10.5 10.5 14 14M5 7h4M7 5v4",
  pan: "M8 2v12M2 8h12M6.5 3.5 8 2l1.5 1.5M6.5 12.5 8 14l1.5-1.5M3.5 6.5 2 8l1.5 1.5M12.5 6.5 14 8l-1.5 1.5",
  home: "M2.5 8 8 3l5.5 5M4 7v6h8V7",
  pin: "M6 2h4v5l2 3H4l2-3zM8 10v4.5",
  open: "M2 13V3.5h4L7.5 5H14v8z",
  share: "M8 10V2.5M5 5l3-3 3 3M3 8.5v5h10v-5",
  download: "M8 2.5V10M5 7.5l3 3 3-3M3 11v2.5h10V11",
  target: "M8 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8M8 1.5v4M8 10.5v4M1.5 8h4M10.5 8h4",
  left: "M10 3 5 8l5 5",
  right: "m6 3 5 5-5 5",
};

export function icon(name) {
  const svg = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const [picture, path] = [svg("svg"), svg("path")];
  picture.setAttribute("viewBox", "0 0 16 16");
  path.setAttribute("d", ICONS[name]);
  picture.append(path);
  return picture;
}

export function button(label, onclick, iconName) {
  return el("button", { onclick }, iconName && icon(iconName), label);
}

export function iconButton(iconName, title, onclick) {
  return el("button.icon", { title, "aria-label": title, onclick }, icon(iconName));
}

export function checkbox(label, checked, onChange) {
  const onchange = (event) => onChange(event.target.checked);
  return el("label.check", {}, el("input", { type: "checkbox", checked, onchange }), label);
}

/** `options` are [value, text] pairs. */
export function select(label, options, value, onChange) {
  const onchange = () => onChange(options[node.selectedIndex][0], node);
  const entries = options.map(([key, text]) => el("option", { selected: key === value }, text));
  const node = el("select", { "aria-label": label, onchange }, entries);
  return node;
}

/** Sets an input, unless the user is typing in it. */
export function setValue(input, value) {
  if (input.getRootNode().activeElement !== input) input.value = value;
}

/** A list whose rows are rebuilt only when their key changes, so that typing is not interrupted. */
export class KeyedList {
  constructor(selector, keyOf, build) {
    Object.assign(this, { node: el(selector), keyOf, build, rows: [] });
  }

  show(items) {
    for (const row of this.rows.splice(items.length)) row.node.remove();
    items.forEach((item, index) => {
      const [key, old] = [this.keyOf(item), this.rows[index]];
      if (old?.key !== key) {
        this.rows[index] = { key, ...this.build(item, index) };
        if (old) old.node.replaceWith(this.rows[index].node);
        else this.node.append(this.rows[index].node);
      }
      this.rows[index].update(item);
    });
  }
}

export function saveFile(name, data) {
  const href = URL.createObjectURL(data instanceof Blob ? data : new Blob([data]));
  el("a", { href, download: name.replace(/[^\p{L}\p{N}.+-]+/gu, "-") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
