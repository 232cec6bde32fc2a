// @ts-check
// The page's own keys, and keeping a notebook's shortcuts out of its controls.

// JupyterLab leaves alone the keys that are pressed inside an element with this attribute.
const NO_SHORTCUTS = "data-lm-suppress-shortcuts";
const TEXT_CONTROLS = "textarea, input[type=text], input[type=search]";

/**
 * @param {any} app
 * @param {any} board
 */
export function listenForKeys(app, board) {
  (app.ownsUrl ? document : app.root).addEventListener(
    "keydown",
    (/** @type {KeyboardEvent} */ event) => onKey(app, board, event),
  );
  if (!app.ownsUrl) shieldFromNotebook(app.root);
}

/**
 * @param {any} app
 * @param {any} board
 * @param {KeyboardEvent} event
 */
function onKey(app, board, event) {
  const target = event.composedPath()[0];
  const isText = target instanceof HTMLElement && target.matches(TEXT_CONTROLS);
  const isAway = !app.state || app.root.matches(".composing");
  if (isAway || app.root.querySelector("dialog, .popover")) return;
  const key = event.key.toLowerCase();
  if (key === "escape" && !isText) {
    if (app.isAiming) return app.setTarget(app.target, false);
    return app.focus === null ? board.enlarge(null) : app.setFocus(null);
  }
  if (!(event.ctrlKey || event.metaKey) || !["y", "z"].includes(key)) return;
  // Text that is still being typed is the browser's to undo. Once applied, it is the page's.
  if (isText && target.dataset.applied !== "true") return;
  event.preventDefault();
  if (key === "y" || event.shiftKey) app.redo();
  else app.undo();
  if (isText && !target.isConnected) app.root.focus({ preventScroll: true });
}

/**
 * From outside a shadow root, JupyterLab cannot see that a text box has the focus. It would take
 * Enter for itself, and "dd" would delete the cell.
 * @param {HTMLElement} root
 */
function shieldFromNotebook(root) {
  /** @param {KeyboardEvent} event Saving the notebook is still the notebook's. */
  const isOurs = (event) => !((event.ctrlKey || event.metaKey) && event.key === "s");
  /** @param {KeyboardEvent} event Its target is the outermost shadow root's host. */
  const mark = (event) => {
    if (!event.composedPath().includes(root) || !(event.target instanceof Element)) return;
    event.target.toggleAttribute(NO_SHORTCUTS, isOurs(event));
  };
  addEventListener("keydown", mark, true);
  root.addEventListener("keydown", (event) => isOurs(event) && event.stopPropagation());
}
