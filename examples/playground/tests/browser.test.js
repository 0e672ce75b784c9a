import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { after, test } from "node:test";
import { deflateSync, gzipSync } from "node:zlib";
import { DIST, start } from "./page.js";

const site = await start();
after(() => site.stop());

const MINE = "mod mine;\nfluent Gold -> i32;\nevery 1 => Gold += 1;\n";

function link(rules, more = {}) {
  const draft = { rules, steps: [], now: 0, stride: 1, seed: 0, ...more };
  return "#" + deflateSync(JSON.stringify(draft)).toString("base64url");
}

function inBrowser(name, fragment, check) {
  test(name, async () => {
    const page = await site.open({}, fragment);
    const sees = (selector, text) => page.locator(selector, { hasText: text }).first().waitFor();
    const press = (label) => page.getByRole("button", { name: label, exact: true }).click();
    const write = async (text) => {
      await page.click(".cm-content");
      await page.keyboard.press("ControlOrMeta+a");
      await page.keyboard.insertText(text);
    };
    await check({ page, sees, press, write });
    assert.deepEqual(page.troubles, []);
    await page.context().close();
  });
}

test("the whole download is under 1.5 MB", { skip: Boolean(process.env.QUICK) }, () => {
  const sizes = readdirSync(DIST).map((file) => gzipSync(readFileSync(new URL(file, DIST))).length);
  assert.ok(sizes.reduce((a, b) => a + b) < 1_500_000, String(sizes));
});

inBrowser("the kitchen has its state, its forecast and its reasons", "", async ({ page, sees, press }) => {
  await sees("tr.changed", "Fan");
  await page.locator("tr", { hasText: "Fan" }).click();
  await sees("#answer", /Fire\(Fan\) at 11000, by line \d+\s+TurnOnFan at 6000, sent by the game/);
  await page.getByTitle("Fire(Cabinet) starts at 12000").click();
  await sees("#answer", /Fire\(Cabinet\) at 12000[^]*Pour\(Pan\) at 9000/);
  await page.getByLabel("Fact").selectOption("LidOn");
  await press("Why not?");
  await sees("#answer", "`PutLid` fails");
  await page.locator("#slider").fill("3000");
  await sees("#now", /^3000$/);
  await sees(".card", /Fire.*no rows/);
  await press("PutLid");
  await sees("#now", /^4000$/);
  await sees("tr.changed", "holds");
  assert.equal(await page.getByTitle("Fire(Pan) starts").count(), 0);
});

inBrowser("the tabs have the graph, the ASP text, the test and the narrative", "", async ({ page, sees, press }) => {
  await page.getByRole("tab", { name: "Graph" }).click();
  await sees("svg .diamond", "PutLid");
  await page.getByRole("tab", { name: "ASP" }).click();
  await sees("#panel pre", "put_lid");
  await press("As a Rust test");
  await sees("#panel pre", /world.advance\(6000\)\?;\s+world.happens\(TurnOnFan\);/);
  await page.getByRole("tab", { name: "Narrative" }).click();
  await page.locator("tr", { hasText: "TurnOnFan" }).getByRole("button").click();
  await page.getByRole("tab", { name: "World" }).click();
  await sees(".card tr", "Pan");
  assert.equal(await page.locator("tr", { hasText: "Fan" }).count(), 0);
});

inBrowser("the grid game can be won", "", async ({ page, sees, press }) => {
  await page.selectOption("#examples", "Vault, a grid game");
  for (const way of "Down Right Up Right Down Right Right Right".split(" ")) {
    await press(`Go(${way})`);
  }
  await sees("#now", /^8$/);
  await sees(".card", /DoorOpen.*holds/);
  for (const way of ["Right", "Right"]) {
    await press(`Go(${way})`);
  }
  await press("Tick");
  await sees(".card", /Rich.*holds/);
  assert.equal(await page.getByTitle("Board(8, 2)", { exact: true }).textContent(), "☺");
});

inBrowser("the detective has her probabilities", "", async ({ page, sees }) => {
  await page.selectOption("#examples", "Detective");
  await sees(".card", /OtherIsThief.*believed 89.9%/);
  await sees(".card", /BiggsIsThief.*believed 0.09%/);
});

inBrowser(
  "an edit is checked as it is typed, and keeps the state",
  link(MINE),
  async ({ page, sees, press, write }) => {
    await press("Run");
    await sees("#now", /^[3-9]$/);
    await write(MINE.replace("Gold +=", "Golf +="));
    await sees(".cm-lintRange-error", "Golf");
    await sees("#problems", "did you mean `Gold`");
    await write(MINE.replace("+= 1", "+= 1000"));
    await sees(".card td", /^= \d+0(0[3-9]|[1-9]\d)$/);
    await press("Pause");
    await page.locator("#slider").fill("2");
    await sees(".card td", /^= 2$/);
    await sees("#fault", "as they were before your edit");
  },
);

const FORM = `mod m; struct At { x: u8, note: Option<String> } input fluent Marks(char) -> Vec<At>;`;
inBrowser("a form is made from the types", link(FORM), async ({ page, sees, press }) => {
  await press("+");
  await page.getByLabel("Option<String>").selectOption("Some");
  await page.getByLabel("String", { exact: true }).fill('<b>"hi"</b>');
  await page.getByLabel("u8").fill("300");
  await press("Set");
  await sees("#notice", "from 0 to 255");
  await page.getByLabel("u8").fill("7");
  await press("Set");
  await sees("tr.changed", '= [At { x: 7, note: Some("<b>\\"hi\\"</b>") }]');
  await press("Remove");
  await sees("tr.gone", "'a'");
});

inBrowser("a refresh loses nothing, and nor does a link", "", async ({ page, sees, press, write }) => {
  await write(MINE);
  await sees(".card", "Gold");
  await page.reload();
  await sees(".cm-content", "every 1 => Gold");
  await page.goto(site.address + link("mod other; fluent Elsewhere;"));
  await sees(".card", "Elsewhere");
  await page.goto(site.address + "#not-a-link");
  await sees("#notice", "damaged");
  await page.selectOption("#examples", "Kitchen fire");
  await sees(".cm-content", "every 1 => Gold");
  await press("Revert");
  await sees(".card", "Smoke");
  await page.selectOption("#examples", "Kitchen fire, copy 1");
  await sees(".cm-content", "every 1 => Gold");
});

inBrowser("two tabs do not write over each other", "", async ({ page, sees, write }) => {
  const other = await page.context().newPage();
  await other.goto(site.address);
  await other.waitForSelector(".timeline");
  await write(MINE);
  await sees(".card", "Gold");
  await other.click("#tick");
  await other.locator("#notice", { hasText: "Another tab" }).waitFor();
  await page.reload();
  await sees(".cm-content", "every 1 => Gold");
});

inBrowser("a link holds the rules and the narrative", "", async ({ page, sees, press }) => {
  await press("Spray");
  await sees("#now", "12000");
  await press("Copy link");
  await sees("#notice", "clipboard");
  const other = await site.open({}, new URL(await page.evaluate(() => navigator.clipboard.readText())).hash);
  await other.getByTitle("Spray happens at 11000").waitFor();
  assert.equal(await other.textContent("#now"), "12000");
});

const MARKUP = "<img src=x onerror=document.title=1>";
const HOSTILE = link(`mod m; fluent Says(String) -> String; initially Says("${MARKUP}") = "${MARKUP}";`, {
  steps: [{ at: 0, verb: "happens", fact: MARKUP }],
  now: 1,
});
inBrowser("text from a link stays text", HOSTILE, async ({ page, sees }) => {
  await page.locator("tr", { hasText: MARKUP }).click();
  await sees("#answer", MARKUP);
  for (const [tab, text] of [
    ["Narrative", MARKUP],
    ["Graph", "Says"],
    ["ASP", "says"],
    ["Rust test", MARKUP],
    ["World", MARKUP],
  ]) {
    await page.getByRole("tab", { name: tab }).click();
    await sees("#panel", text);
    assert.equal(await page.locator("#world img").count(), 0);
  }
});

const ENDLESS = "mod m; derived fluent N(i64); N(0); N(n + 1) if N(n);";
inBrowser("an endless rule is stopped", link(ENDLESS), async ({ sees, write }) => {
  // On a slow machine the clock may stop it before the budget does.
  await sees("#fault, #notice", /steps|were stopped/);
  await write(MINE);
  await sees(".card", "Gold");
});

inBrowser("a run that takes too long is stopped", link(MINE, { now: 9e15 }), async ({ page, sees, press }) => {
  await page.click(".cm-content");
  await page.keyboard.type("// still typing");
  await sees("#notice", "were stopped");
  await sees(".cm-content", "// still typing");
  await press("Restart");
  await press("Tick");
  await sees(".card td", /^= 1$/);
});

const EXTERN = "mod m; extern fn odd(i32) -> bool = f; derived fluent A; A if odd(1); search Find { goal A; }";
inBrowser("what cannot run here says so", link(EXTERN), async ({ page, sees }) => {
  await sees("#problems", "`odd` is the game's own Rust");
  await sees(".cm-lintRange-warning", "Find");
  assert.deepEqual(await page.locator(".cm-lintRange-error").allTextContents(), ["odd", "odd"]);
});

test("a narrow screen needs no sideways scrolling", async () => {
  const page = await site.open({ viewport: { width: 360, height: 740 } });
  await page.waitForSelector(".timeline");
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
});
