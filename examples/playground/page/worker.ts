// Runs the engine away from the page, which can then stop it.

interface Exports {
  memory: WebAssembly.Memory;
  room_for(length: number): number;
  answer(): number;
  reply(): number;
}

async function load(): Promise<Exports> {
  const bytes = await (await fetch("engine.wasm")).arrayBuffer();
  const { instance } = await WebAssembly.instantiate(bytes);
  return instance.exports as unknown as Exports;
}

function answer(engine: Exports, request: string): string {
  const bytes = new TextEncoder().encode(request);
  // Each call may move the memory, so the buffer is read after it.
  const room = engine.room_for(bytes.length);
  new Uint8Array(engine.memory.buffer).set(bytes, room >>> 0);
  const length = engine.answer();
  const start = engine.reply() >>> 0;
  return new TextDecoder().decode(new Uint8Array(engine.memory.buffer, start, length));
}

load().then(
  (engine: Exports) => {
    onmessage = (message: MessageEvent<string>): void => postMessage(answer(engine, message.data));
    postMessage("null");
  },
  (error: unknown) => reportError(error),
);
