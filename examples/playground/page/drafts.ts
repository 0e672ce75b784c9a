// What the user works on: the examples, the copies that the browser keeps of them, and links.

import detective from "../../detective/hotel.rs";
import kitchen from "../../kitchen/rules.rs";
import vault from "../rules/vault.dec";
import type { Step } from "./protocol";

export interface Draft {
  rules: string;
  steps: Step[];
  now: number;
  /** How many instants a tick of the page is. */
  stride: number;
  seed: number;
}

const PREFIX = "dec draft: ";
const LAST_OPENED = "dec last opened";
/** A link may unpack to so many bytes. */
const LONGEST_LINK = 1 << 20;
export const LONGEST_STRIDE = 1_000_000;

/** The body of the `declare!` in a Rust file. */
function declared(rust: string): string {
  const body = /declare! \{\n([^]*?\n)\}/.exec(rust)![1];
  return body.replace(/^ {4}/gm, "");
}

export const EXAMPLES: Map<string, Draft> = new Map([
  [
    "Kitchen fire",
    {
      rules: declared(kitchen),
      steps: [
        { at: 6000, verb: "happens", fact: "TurnOnFan" },
        { at: 9000, verb: "happens", fact: "Pour(Pan)" },
        { at: 15000, verb: "happens", fact: "PutLid" },
      ],
      now: 11000,
      stride: 1000,
      seed: 0,
    },
  ],
  ["Vault, a grid game", { rules: vault, steps: [], now: 0, stride: 1, seed: 0 }],
  ["Detective", { rules: declared(detective), steps: [], now: 0, stride: 1, seed: 0 }],
]);

/** Checks a draft that comes from outside, and keeps nothing else of it. */
function parsed(json: string): Draft {
  const { rules, steps, now, stride, seed } = JSON.parse(json);
  const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
  const isStep = (step: Step): boolean =>
    isCount(step?.at) && ["happens", "set", "remove"].includes(step.verb) && typeof step.fact === "string";
  const isSound = typeof rules === "string" && Array.isArray(steps) && steps.every(isStep);
  if (!isSound || ![now, stride, seed].every(isCount) || stride < 1 || stride > LONGEST_STRIDE) {
    throw new Error("it has no rules and narrative");
  }
  return { rules, steps: steps.map(({ at, verb, fact }: Step) => ({ at, verb, fact })), now, stride, seed };
}

/** Nothing if the browser allows no storage. */
function storage(): Storage | null {
  try {
    return localStorage;
  } catch {
    return null;
  }
}

/** Those of the examples, and of all that links have brought. */
export function draftNames(): string[] {
  const keys = Object.keys(storage() ?? {}).filter((key) => key.startsWith(PREFIX));
  return [...new Set([...EXAMPLES.keys(), ...keys.sort().map((key) => key.slice(PREFIX.length))])];
}

export function lastOpened(): string {
  const names = draftNames();
  // Each tab goes back to its own draft.
  const last = storage() && (sessionStorage.getItem(LAST_OPENED) ?? localStorage.getItem(LAST_OPENED));
  return names.find((name) => name === last) ?? names[0];
}

export function load(name: string): Draft {
  try {
    return parsed(storage()!.getItem(PREFIX + name)!);
  } catch {
    return structuredClone(EXAMPLES.get(name) ?? [...EXAMPLES.values()][0]);
  }
}

/** Returns whether the browser took it. */
export function keep(name: string, draft: Draft): boolean {
  try {
    storage()!.setItem(PREFIX + name, JSON.stringify(draft));
    storage()!.setItem(LAST_OPENED, name);
    sessionStorage.setItem(LAST_OPENED, name);
    return true;
  } catch {
    return false;
  }
}

/** A name that no draft has, so that keeping one under it replaces no work. */
export function unusedName(stem: string): string {
  const names = draftNames();
  let number = 1;
  while (names.includes(`${stem} ${number}`)) {
    number += 1;
  }
  return `${stem} ${number}`;
}

/** What a user has put into a draft, as text that can be compared. */
export function work({ rules, steps }: Draft): string {
  return JSON.stringify([rules, steps.map(({ at, verb, fact }) => [at, verb, fact])]);
}

/** The draft goes in the fragment, which no server sees. */
export async function toFragment(draft: Draft): Promise<string> {
  const packed = new Blob([JSON.stringify(draft)]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const letters = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  return btoa(letters).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export async function fromFragment(fragment: string): Promise<Draft> {
  const letters = atob(fragment.replaceAll("-", "+").replaceAll("_", "/"));
  const bytes = Uint8Array.from(letters, (letter) => letter.charCodeAt(0));
  const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).getReader();
  const decoder = new TextDecoder();
  let json = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    json += decoder.decode(part.value, { stream: true });
    if (json.length > LONGEST_LINK) {
      throw new Error("it is too large");
    }
  }
  return parsed(json);
}
