// Requests to the server, as promises.

const ARRAY_TYPES = {
  uint8: Uint8Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
};

/** Undoes `pack` in page.py. Each array is flat and carries its `shape`. */
function unpack({ head, body }) {
  const buffer = body instanceof ArrayBuffer ? body : new Uint8Array(body).buffer;
  return JSON.parse(head, (_, value) => {
    const place = value?.["\0array"];
    if (!Array.isArray(place)) return value;
    const [type, offset, shape] = place;
    const length = shape.reduce((product, side) => product * side, 1);
    return Object.assign(new ARRAY_TYPES[type](buffer, offset, length), { shape });
  });
}

export class Link {
  constructor(model, onLost) {
    this.model = model;
    this.waiting = new Map();
    // Two displays of one explorer in a notebook hear each other's replies.
    this.prefix = Math.random().toString(36).slice(2);
    this.sent = 0;
    model.on("msg:custom", (packed) => {
      const message = unpack(packed);
      const promise = this.waiting.get(message.id);
      this.waiting.delete(message.id);
      if ("error" in message) promise?.reject(new Error(message.error));
      else promise?.resolve(message.answer);
    });
    model.document?.on_event("connection_lost", onLost);
  }

  ask(name, args = {}) {
    const id = `${this.prefix}${this.sent++}`;
    return new Promise((resolve, reject) => {
      this.waiting.set(id, { resolve, reject });
      this.model.send_msg(JSON.stringify({ id, name, arguments: args }));
    });
  }
}
