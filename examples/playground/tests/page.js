// Serves the built page to Chromium.

import { execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { chromium } from "playwright-core";

const TYPES = { html: "text/html", js: "text/javascript", css: "text/css", wasm: "application/wasm" };
export const DIST = new URL("../dist/", import.meta.url);

export async function start() {
  const server = createServer((request, response) => {
    const file = request.url.slice(1) || "index.html";
    response.setHeader("content-type", TYPES[file.split(".").pop()]);
    response.end(readFileSync(new URL(file, DIST)));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const address = `http://127.0.0.1:${server.address().port}/`;
  const executablePath = execSync('command -v "${CHROMIUM:-chromium}"').toString().trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  return {
    address,
    /** A page with a storage of its own. `page.troubles` lists its errors, and its requests to anywhere else. */
    async open(options = {}, fragment = "") {
      const permissions = ["clipboard-read", "clipboard-write"];
      const context = await browser.newContext({ viewport: { width: 1400, height: 860 }, permissions, ...options });
      const page = await context.newPage();
      page.setDefaultTimeout(20_000);
      page.troubles = [];
      page.on("pageerror", (error) => page.troubles.push(error.message));
      page.on("request", (request) => request.url().startsWith(address) || page.troubles.push(request.url()));
      await page.goto(address + fragment);
      await page.waitForSelector("#problems > *");
      return page;
    },
    async stop() {
      await browser.close();
      server.close();
    },
  };
}
