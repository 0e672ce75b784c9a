// The state as tables.

import { clickable, element } from "./dom";
import type { Declaration, Row, View } from "./protocol";

const MOST_TABLES = 200;
const LARGEST_GRID = 40;
const LONGEST_CELL = 300;

/** Explains a fact that holds, or one that does not. */
export type Ask = (fact: string, holds: boolean) => void;

function shortened(text: string): string {
  return text.length > LONGEST_CELL ? `${text.slice(0, LONGEST_CELL)}…` : text;
}

function holds(row: Row): boolean {
  return row.status === "same" || row.status === "changed";
}

function tableRow(row: Row, ask: Ask): HTMLElement {
  const cells = [...row.arguments];
  if (row.value !== null) {
    cells.push(`= ${row.value}`);
  } else if (cells.length === 0) {
    cells.push(row.status === "possible" ? "no" : "holds");
  }
  const line = element("tr", row.status, ...cells.map((text) => element("td", "", shortened(text))));
  if (row.belief !== null) {
    line.append(element("td", "belief", `believed ${Number((100 * row.belief).toPrecision(3))}%`));
  }
  return clickable(line, () => ask(row.key, row.status !== "possible"));
}

/** Nothing unless each key is two small numbers. */
function grid(declaration: Declaration, rows: Row[], ask: Ask): HTMLElement | null {
  const isGrid =
    declaration.arguments.length === 2 && declaration.arguments.every(({ shape }) => shape.kind === "integer");
  const isSmall = (row: Row): boolean =>
    row.arguments.every((text) => Number(text) >= 0 && Number(text) < LARGEST_GRID);
  const isBrief = (row: Row): boolean => row.value !== null && row.value.length <= 4 && row.belief === null;
  if (!isGrid || !rows.every(isSmall) || !rows.every(isBrief)) {
    return null;
  }
  const board = element("div", "grid");
  for (const row of rows.filter(holds)) {
    const cell = element("span", row.status, row.value!.replace(/^'(.*)'$/, "$1"));
    cell.style.gridColumn = String(Number(row.arguments[0]) + 1);
    cell.style.gridRow = String(Number(row.arguments[1]) + 1);
    cell.title = row.key;
    board.append(clickable(cell, () => ask(row.key, true)));
  }
  board.style.gridAutoColumns = board.style.gridAutoRows = "1fr";
  return board;
}

function card(declaration: Declaration, view: View, ask: Ask): HTMLElement {
  const { name, keywords } = declaration;
  const { rows, leftOut } = Object.hasOwn(view.tables, name) ? view.tables[name] : { rows: [], leftOut: 0 };
  const made = element("div", "card", element("h3", "", name, element("span", "", keywords)));
  if (rows.length > 0) {
    made.append(grid(declaration, rows, ask) ?? element("table", "", ...rows.map((row) => tableRow(row, ask))));
  } else if (declaration.arguments.length > 0) {
    made.append(element("p", "absent", "no rows"));
  } else {
    made.append(clickable(element("p", "absent", declaration.value ? "unset" : "no"), () => ask(name, false)));
  }
  if (leftOut > 0) {
    made.append(element("p", "hint", `and ${leftOut} more`));
  }
  return made;
}

export function stateTables(view: View, ask: Ask): HTMLElement {
  // Fixed facts are in the rules for all to see, and a momentary fluent is on the timeline.
  const isState = (own: Declaration): boolean =>
    !own.isEvent && !["relation", "momentary fluent"].includes(own.keywords);
  const shown = view.declarations.filter(isState);
  const cards = shown.slice(0, MOST_TABLES).map((declaration) => card(declaration, view, ask));
  const rest = shown.length > MOST_TABLES ? `and ${shown.length - MOST_TABLES} more` : "";
  return element("div", "tables", ...cards, rest);
}
