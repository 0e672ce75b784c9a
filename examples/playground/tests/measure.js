// Prints the size of the download, and the time from a keystroke to its errors in the kitchen.
// With a path, it also writes a picture of the page there.

import { readdirSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { DIST, start } from "./page.js";

const KEYSTROKES = 40;

const sizes = readdirSync(DIST).map((file) => gzipSync(readFileSync(new URL(file, DIST))).length);
console.log(`${(sizes.reduce((a, b) => a + b) / 1000).toFixed(0)} kB gzipped`);

const site = await start();
const page = await site.open();
await page.locator("tr", { hasText: "Fan" }).click();
await page.locator("#answer button").first().waitFor();
if (process.argv[2]) {
  await page.screenshot({ path: process.argv[2] });
}

await page.evaluate(() => {
  let pressed;
  window.times = [];
  addEventListener("keydown", (event) => (pressed = event.timeStamp), true);
  const observer = new MutationObserver(() => window.times.push(performance.now() - pressed));
  observer.observe(document.getElementById("problems"), { childList: true });
});
await page.click(".cm-content");
await page.keyboard.press("ControlOrMeta+End");
// Every other text has an error, and the rest compile in full.
for (let count = 1; count <= KEYSTROKES; count += 1) {
  await page.keyboard.press(count % 2 === 1 ? "x" : "Backspace", { delay: 100 });
  await page.waitForFunction((count) => window.times.length >= count, count);
}
const times = (await page.evaluate(() => window.times)).sort((a, b) => a - b);
console.log(`keystroke to errors: median ${times[KEYSTROKES / 2].toFixed(0)} ms, worst ${times.at(-1).toFixed(0)} ms`);
await site.stop();
