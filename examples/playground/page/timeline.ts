// The past and the forecast, with a lane for each fact.

import { button, element } from "./dom";
import type { Entry, View } from "./protocol";

const MOST_LANES = 40;
/** A fluent with more keys than this would crowd out all the others. */
const MOST_KEYS = 12;
/** The timeline reaches back this many times as far as it looks ahead. */
const PAST_SHARE = 2;

export type AskAt = (entry: Entry) => void;

function nameOf(key: string): string {
  return key.split("(")[0];
}

/** By declaration, and then as they first came. */
function lanes(view: View): { shown: Map<string, Entry[]>; leftOut: string[] } {
  const byName = new Map(view.declarations.map((own) => [own.name, new Map<string, Entry[]>()]));
  for (const entry of view.entries) {
    const keys = byName.get(nameOf(entry.key));
    keys?.set(entry.key, keys.get(entry.key) ?? []);
    keys?.get(entry.key)?.push(entry);
  }
  const shown = new Map<string, Entry[]>();
  const leftOut: string[] = [];
  for (const [name, keys] of byName) {
    if (keys.size > MOST_KEYS || shown.size + keys.size > MOST_LANES) {
      leftOut.push(name);
      continue;
    }
    for (const [key, entries] of keys) {
      shown.set(key, entries);
    }
  }
  return { shown, leftOut };
}

export function timeline(view: View, ask: AskAt): HTMLElement[] {
  const start = Math.max(0, view.now - PAST_SHARE * (view.horizon - view.now));
  const percent = (instant: number): number => (100 * (Math.max(instant, start) - start)) / (view.horizon - start);
  const axis = element("div", "axis");
  for (const instant of percent(view.now) > 8 ? [start, view.now] : [view.now]) {
    const label = element("span", "", instant === view.now ? `${instant} forecast →` : String(instant));
    label.style.left = `${percent(instant)}%`;
    axis.append(label);
  }
  const end = element("span", "", String(view.horizon));
  end.style.right = "0";
  axis.append(end);

  const made = element("div", "timeline", element("span"), axis);
  made.style.setProperty("--now", `${percent(view.now)}%`);
  const { shown, leftOut } = lanes(view);
  for (const [key, entries] of shown) {
    const track = element("div", "track");
    for (const [position, entry] of entries.entries()) {
      const isSpan = entry.kind === "starts";
      const until = isSpan ? (entries[position + 1]?.at ?? view.horizon) : entry.at;
      if (entry.kind === "stops" || until < start) {
        continue;
      }
      const width = percent(until) - percent(entry.at);
      const mark = button(width > 6 ? entry.value : "", () => ask(entry), isSpan ? "span" : entry.kind);
      mark.title = mark.ariaLabel = `${key}${entry.value && ` = ${entry.value}`} ${entry.kind} at ${entry.at}`;
      mark.style.left = `${percent(entry.at)}%`;
      mark.style.width = isSpan ? `${width}%` : "";
      track.append(mark);
    }
    made.append(element("span", "", key), track);
  }
  return leftOut.length > 0 ? [made, element("p", "hint", `Too many lanes to show: ${leftOut.join(", ")}.`)] : [made];
}
