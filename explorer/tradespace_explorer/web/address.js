// The state in the page's URL. It goes after the #, where no server limits its length.

const PREFIX = "#view=";

const through = (data, stream) => new Response(new Blob([data]).stream().pipeThrough(stream));

export async function linkTo(state) {
  const packed = through(JSON.stringify(state), new CompressionStream("deflate-raw"));
  const bytes = new Uint8Array(await packed.arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const url = new URL(location.href);
  url.searchParams.delete("where");
  url.hash = PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return url.href;
}

export function whereInAddress() {
  return new URLSearchParams(location.search).get("where");
}

export async function stateInAddress() {
  if (!location.hash.startsWith(PREFIX)) return null;
  try {
    const base64 = location.hash.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/");
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    return await through(bytes, new DecompressionStream("deflate-raw")).json();
  } catch {
    throw new Error("The link is cut off or damaged, so its view was not applied. Copy it again.");
  }
}
