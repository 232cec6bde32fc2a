// The state in the page's URL. It goes after the #, where no server limits its length.

const PREFIX = "#view=";

const through = (data, stream) => new Response(new Blob([data]).stream().pipeThrough(stream));

/** A table that only this tab holds is named too, so that another can say what it lacks. */
export async function linkTo({ state, about }) {
  const packed = through(JSON.stringify(state), new CompressionStream("deflate-raw"));
  const bytes = new Uint8Array(await packed.arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const url = new URL(location.href);
  url.searchParams.delete("where");
  url.hash = PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  if (about.is_in_tab_only) url.hash += `&${new URLSearchParams({ table: about.name })}`;
  return url.href;
}

export function tableInAddress() {
  return new URLSearchParams(location.hash.slice(1)).get("table");
}

export function whereInAddress() {
  return new URLSearchParams(location.search).get("where");
}

export async function stateInAddress() {
  if (!location.hash.startsWith(PREFIX)) return null;
  try {
    const [view] = location.hash.slice(PREFIX.length).split("&");
    const base64 = view.replaceAll("-", "+").replaceAll("_", "/");
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    return await through(bytes, new DecompressionStream("deflate-raw")).json();
  } catch {
    throw new Error("The link is cut off or damaged, so its view was not applied. Copy it again.");
  }
}
