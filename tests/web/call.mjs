// Usage: node call.mjs MODULE. Passes standard input to the module as a request, and prints its reply.

import { readFileSync } from "node:fs";

/**
 * What src/exports.rs provides.
 * @typedef {object} Exports
 * @property {(byte: number) => void} push_request
 * @property {() => void} answer
 * @property {() => number} reply_length
 * @property {(position: number) => number} reply_byte
 */

// It gets no imports, so whatever needs JavaScript, a clock or entropy fails here.
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), {});
const game = /** @type {Exports} */ (instance.exports);

/** @returns {Uint8Array} */
function reply() {
    return Uint8Array.from({ length: game.reply_length() }, (_, position) => game.reply_byte(position));
}

for await (const chunk of process.stdin) {
    for (const byte of chunk) {
        game.push_request(byte);
    }
}
try {
    game.answer();
    process.stdout.write(reply());
} catch (trap) {
    // A panic leaves its message as the reply.
    process.stderr.write(reply());
    throw trap;
}
