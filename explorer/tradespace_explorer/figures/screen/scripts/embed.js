// @ts-check
// In a saved page: draws each embedded plot in turn, and says so with a "drawn" event.

const { Bokeh } = /** @type {any} */ (window);

document.body.ariaBusy = "true";
for (const holder of document.querySelectorAll(".plot")) {
  const item = JSON.parse(holder.firstElementChild?.textContent ?? "");
  const views = await Bokeh.embed.embed_item(item, holder);
  holder.dispatchEvent(new CustomEvent("drawn", { bubbles: true, detail: views.roots[0].model }));
}
document.body.ariaBusy = "false";

export {};
