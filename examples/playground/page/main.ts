// Joins the parts of the page.

import { button, byId, element, type Child } from "./dom";
import * as drafts from "./drafts";
import { Editor } from "./editor";
import { inputForms, questionForm } from "./form";
import { ruleGraph } from "./graph";
import type { Entry, Problem, Step, View } from "./protocol";
import { Session } from "./session";
import { stateTables } from "./state";
import { timeline } from "./timeline";

const PAUSE_BETWEEN_TICKS_MS = 300;
/** The page shows no more than so many letters of one text, and so many lines of a list. */
const LONGEST_TEXT = 200_000;
const MOST_LINES = 500;

let name: string = drafts.lastOpened();
/** The work under that name when this tab last looked. If it differs now, another tab has written it. */
let keptWork: string = "";
let view: View | null = null;
let tab: string = "state";
/** The timer of the next tick, while the world runs. */
let runner: number | null = null;
/** What the forms were made from. They are made again only if that changes, so that they keep what is typed in them. */
let formsFor: string = "";

const session = new Session(drafts.load(name), { compiled: showProblems, changed: showWorld, failed: showFailure });
const editor = new Editor(byId("editor"), (text: string) => {
  say(byId("notice"), null);
  session.edit(text);
  keep();
});
const slider = byId<HTMLInputElement>("slider");
const stride = byId<HTMLInputElement>("stride");
const examples = byId<HTMLSelectElement>("examples");

function say(place: HTMLElement, text: string | null): void {
  place.textContent = text?.slice(0, LONGEST_TEXT) ?? "";
  place.hidden = text === null;
}

function keep(): void {
  if (drafts.work(drafts.load(name)) !== keptWork) {
    name = drafts.unusedName(`${name}, copy`);
    say(byId("notice"), `Another tab has changed this draft, so yours goes on as "${name}".`);
  }
  if (!drafts.keep(name, session.draft)) {
    say(byId("notice"), "This browser does not let the page keep your text. Copy a link before you leave.");
  }
  keptWork = drafts.work(drafts.load(name));
  if (examples.value !== name) {
    showMenu();
  }
}

function showMenu(): void {
  examples.replaceChildren(...[...new Set([...drafts.draftNames(), name])].map((own) => new Option(own)));
  examples.value = name;
  byId("revert").hidden = !drafts.EXAMPLES.has(name);
}

function showFailure(message: string): void {
  pause();
  say(byId("notice"), message);
}

function showProblems(problems: Problem[], isRunningOlderRules: boolean): void {
  const shown = problems.slice(0, MOST_LINES);
  editor.underline(shown);
  const lines: Child[] = shown.map((problem) => {
    const line = editor.lineAt(problem.from);
    return button(`line ${line}: ${problem.message}`, () => editor.selectLine(line), problem.severity);
  });
  if (isRunningOlderRules) {
    lines.push(element("span", "hint", "The world goes on under the last rules that compiled."));
  }
  byId("problems").replaceChildren(...(lines.length > 0 ? lines : [element("span", "fine", "✓ The rules compile.")]));
}

async function showWorld(latest: View | null): Promise<void> {
  view = latest;
  keep();
  byId("now").textContent = String(session.draft.now);
  const isBeforeEdit = view && view.now < view.lastEdit;
  const remark = isBeforeEdit ? `Until instant ${view?.lastEdit}, the rules are as they were before your edit.` : null;
  say(byId("fault"), view?.fault ?? (view?.futureFault ? `The forecast ends early: ${view.futureFault}` : remark));
  byId("fault").classList.toggle("error", Boolean(view?.fault));
  if (!view || view.fault) {
    pause();
  }
  if (view) {
    slider.min = String(view.first);
    slider.max = String(Math.max(Number(slider.max), view.now, session.draft.stride));
    if (!slider.matches(":active")) {
      slider.value = String(view.now);
    }
  }
  showForms();
  await showTab();
}

function showForms(): void {
  const declarations = view?.declarations ?? [];
  const shapes = JSON.stringify([declarations, view?.inputs]);
  if (shapes === formsFor) {
    return;
  }
  formsFor = shapes;
  const send = (step: Omit<Step, "at">, ticks: boolean): void => {
    say(byId("notice"), null);
    session.send(step, ticks && runner === null);
  };
  byId("inputs").replaceChildren(...inputForms(view?.inputs ?? [], send));
  byId("question").replaceChildren();
  if (declarations.length > 0) {
    const form = questionForm(declarations);
    const why = button("Why?", () => ask(form.text(), true));
    byId("question").append(
      form.node,
      why,
      button("Why not?", () => ask(form.text(), false)),
    );
  }
}

function ask(fact: string, holds: boolean, at: number | null = null): void {
  session.enqueue(async () => {
    const answer = holds ? await session.engine.ask("why", { fact, at }) : await session.engine.ask("whyNot", { fact });
    // Every other part is the number of a line.
    const parts = answer.slice(0, LONGEST_TEXT).split(/(?<=, by |^ *)rules:(\d+)(?=$| \(see above\)$|: at )/m);
    const link = (line: string): Child => button(`line ${line}`, () => editor.selectLine(Number(line)));
    byId("answer").replaceChildren(...parts.map((part, position) => (position % 2 === 1 ? link(part) : part)));
  });
}

function narrative(shown: View): Child[] {
  const rows = session.draft.steps.slice(-MOST_LINES).map((step, position, { length }) => {
    const error = shown.stepErrors[session.draft.steps.length - length + position] ?? "";
    const cells = [String(step.at), step.verb, step.fact, button("Delete", () => session.withdraw(step))];
    return element("tr", "", ...cells.map((cell) => element("td", "", cell)), element("td", "error", error));
  });
  const seed = element("input");
  seed.type = "number";
  seed.value = String(session.draft.seed);
  seed.onchange = (): void => show({ ...session.draft, seed: wholeNumber(seed, 0, Number.MAX_SAFE_INTEGER) });
  const inputs = rows.length > 0 ? element("table", "steps", ...rows) : element("p", "hint", "Nothing has been sent.");
  return [element("h2", "", "Inputs"), inputs, element("h2", "", "Chance"), element("label", "", "seed ", seed)];
}

async function tabContents(shown: View): Promise<Child[]> {
  switch (tab) {
    case "narrative":
      return narrative(shown);
    case "graph":
      return ruleGraph(await session.engine.ask("graph", {}), (line) => editor.selectLine(line));
    case "asp":
      return [element("pre", "", (await session.engine.ask("asp", {})).slice(0, LONGEST_TEXT))];
    case "test": {
      const test = await session.engine.ask("rustTest", {});
      return [button("Copy", () => copy(test, "The test")), element("pre", "", test.slice(0, LONGEST_TEXT))];
    }
    default: {
      const lanes = timeline(shown, (entry: Entry) => ask(entry.key, entry.kind !== "rejected", entry.at));
      return [element("h2", "", "State"), stateTables(shown, ask), element("h2", "", "Timeline"), ...lanes];
    }
  }
}

async function showTab(): Promise<void> {
  for (const own of document.querySelectorAll<HTMLElement>("[data-tab]")) {
    own.ariaSelected = String(own.dataset.tab === tab);
  }
  byId("panel").replaceChildren(...(view ? await tabContents(view) : [element("p", "hint", "No world is running.")]));
}

function chooseTab(chosen: string): void {
  tab = chosen;
  session.enqueue(showTab);
}

async function copy(text: string, what: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    say(byId("notice"), `${what} is on the clipboard.`);
  } catch {
    say(byId("notice"), text);
  }
}

function wholeNumber(input: HTMLInputElement, least: number, most: number): number {
  return Math.min(Math.max(Math.round(Number(input.value)) || 0, least), most);
}

function pause(): void {
  clearTimeout(runner ?? undefined);
  runner = null;
  byId("run").textContent = "Run";
}

function run(): void {
  byId("run").textContent = "Pause";
  const timer = window.setTimeout(async () => {
    await session.tick();
    if (runner === timer) {
      run();
    }
  }, PAUSE_BETWEEN_TICKS_MS);
  runner = timer;
}

/** Plays a draft from its start. The editor must have its text already. */
function show(draft: drafts.Draft): void {
  pause();
  say(byId("notice"), null);
  session.open({ ...draft, rules: editor.text() });
  keep();
  stride.value = String(draft.stride);
  slider.max = "0";
  showMenu();
}

function open(draftName: string, draft: drafts.Draft = drafts.load(draftName)): void {
  name = draftName;
  keptWork = drafts.work(drafts.load(name));
  editor.open(draft.rules);
  byId("answer").textContent = "Click a fact or a mark on the timeline to see why.";
  show(draft);
}

/** Goes back to an example, and keeps what it had become as a draft of its own. */
function revert(): void {
  const example = structuredClone(drafts.EXAMPLES.get(name)!);
  const copyName = drafts.work(session.draft) === drafts.work(example) ? null : drafts.unusedName(`${name}, copy`);
  if (copyName && !drafts.keep(copyName, session.draft) && !confirm("Your changes cannot be kept. Drop them?")) {
    return;
  }
  open(name, example);
  say(byId("notice"), copyName && `Your changes are in the menu, as "${copyName}".`);
}

async function openLink(): Promise<void> {
  const fragment = location.hash.slice(1);
  // From here on the browser keeps it, so a refresh gives the edited text and not the link's.
  history.replaceState(null, "", location.pathname + location.search);
  try {
    open(drafts.unusedName("Link"), await drafts.fromFragment(fragment));
  } catch {
    open(name);
    say(byId("notice"), "This link is damaged, cut short or too large. Your own text is as you left it.");
  }
}

examples.onchange = (): void => open(examples.value);
byId("revert").onclick = revert;
byId("share").onclick = async (): Promise<void> => {
  await copy(new URL(`#${await drafts.toFragment(session.draft)}`, location.href).href, "The link");
};
byId("export").onclick = (): void => chooseTab("test");
byId("restart").onclick = (): void => show({ ...session.draft, now: 0 });
byId("tick").onclick = (): Promise<void> => session.tick();
byId("run").onclick = (): void => (runner === null ? run() : pause());
slider.oninput = (): void => {
  pause();
  // Dragging snaps to whole strides, which is where ticks have been.
  session.goTo(Math.round(Number(slider.value) / session.draft.stride) * session.draft.stride);
};
stride.onchange = (): void => {
  session.draft.stride = wholeNumber(stride, 1, drafts.LONGEST_STRIDE);
  session.enqueue(() => session.update());
};
for (const own of document.querySelectorAll<HTMLElement>("[data-tab]")) {
  own.onclick = (): void => chooseTab(own.dataset.tab!);
}
onhashchange = openLink;

if (location.hash.length > 1) {
  openLink();
} else {
  open(name);
}
