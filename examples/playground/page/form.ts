// Forms that are made from types. Each gives its value as a rule would write it.

import { button, element, menu } from "./dom";
import type { Declaration, Field, Shape, Step, Variant } from "./protocol";

export interface Form {
  node: HTMLElement;
  text(): string;
}

/** There are buttons for so many events that need no form. */
const MOST_BUTTONS = 12;

function quoted(text: string, quote: string): string {
  return quote + text.replaceAll("\\", "\\\\").replaceAll(quote, `\\${quote}`) + quote;
}

function textBox(shape: Shape, first: string, write: (text: string) => string): Form {
  const node = element("input", shape.kind === "text" ? "" : "number");
  node.value = first;
  node.ariaLabel = node.title = shape.type;
  return { node, text: () => write(node.value) };
}

/** A form that changes with a choice from a menu. */
function choice(label: string, names: string[], formOf: (position: number) => Form): Form {
  const select = menu(label, names);
  const node = element("span", "", select);
  let chosen: Form;
  const show = (): void => {
    chosen = formOf(select.selectedIndex);
    node.replaceChildren(select, chosen.node);
  };
  select.onchange = show;
  show();
  return { node, text: () => chosen.text() };
}

/** `Name(a, b)`, `Name { a: 1 }` or `Name`. Fluents and events go by position, even if their arguments have names. */
function variantForm({ name, fields }: Variant, isByPosition: boolean = false): Form {
  const parts = fields.map((field: Field) => valueForm(field.shape));
  const labelled = parts.map((part, position) => element("label", "", fields[position].name ?? "", part.node));
  const text = (): string => {
    if (fields.length === 0) {
      return name;
    } else if (isByPosition || fields[0].name === null) {
      return `${name}(${parts.map((part) => part.text()).join(", ")})`;
    }
    return `${name} { ${parts.map((part, position) => `${fields[position].name}: ${part.text()}`).join(", ")} }`;
  };
  return { node: element("span", "", ...labelled), text };
}

function listForm(item: Shape): Form {
  const parts: Form[] = [];
  const items = element("span");
  const add = (): void => {
    parts.push(valueForm(item));
    items.append(parts[parts.length - 1].node);
  };
  const node = element(
    "span",
    "",
    "[",
    items,
    button("+", add),
    button("−", () => parts.pop()?.node.remove()),
    "]",
  );
  return { node, text: () => `[${parts.map((part) => part.text()).join(", ")}]` };
}

function valueForm(shape: Shape): Form {
  switch (shape.kind) {
    case "integer":
    case "float":
      return textBox(shape, String(shape.first), (text) => text.trim());
    case "char":
      return textBox(shape, "a", (text) => quoted(text, "'"));
    case "text":
      return textBox(shape, "", (text) => quoted(text, '"'));
    case "list":
      return listForm(shape.item);
    case "struct":
      return variantForm(shape.variant);
    case "enum":
      return choice(
        shape.type,
        shape.variants.map((variant) => variant.name),
        (at) => variantForm(shape.variants[at]),
      );
  }
}

function keyForm(declaration: Declaration): Form {
  return variantForm({ name: declaration.name, fields: declaration.arguments }, true);
}

/** A choice of a fluent or an event, with its arguments. */
export function questionForm(declarations: Declaration[]): Form {
  const form = choice(
    "Fact",
    declarations.map((own) => own.name),
    (position) => keyForm(declarations[position]),
  );
  form.node.className = "form";
  return form;
}

/** `send` hears whether a tick is to follow. */
export function inputForms(inputs: Declaration[], send: (step: Omit<Step, "at">, ticks: boolean) => void): Node[] {
  if (inputs.length === 0) {
    return [element("span", "hint", "These rules take no input.")];
  }
  const formOf = (position: number): Form => {
    const input = inputs[position];
    const key = keyForm(input);
    const value = input.value && valueForm(input.value);
    const text = (): string => (value ? `${key.text()} = ${value.text()}` : key.text());
    const verb = input.isEvent ? "happens" : "set";
    const node = element("span", "", key.node, ...(value ? ["=", value.node] : []));
    node.append(button(input.isEvent ? "Send" : "Set", () => send({ verb, fact: text() }, true)));
    if (!input.isEvent) {
      node.append(button("Remove", () => send({ verb: "remove", fact: key.text() }, true)));
    }
    node.append(button("Queue for the next tick", () => send({ verb, fact: text() }, false)));
    return { node, text };
  };
  const form = choice(
    "Input",
    inputs.map((input) => input.name),
    formOf,
  );
  form.node.className = "form";
  const quick = inputs.flatMap(plainEvents).slice(0, MOST_BUTTONS);
  const buttons = quick.map((fact) => button(fact, () => send({ verb: "happens", fact }, true)));
  return [element("div", "quick", ...buttons), form.node];
}

/** The event itself if it has no argument, or one for each variant if it has a single enum. */
function plainEvents({ name, isEvent, arguments: fields }: Declaration): string[] {
  if (!isEvent || fields.length > 1) {
    return [];
  } else if (fields.length === 0) {
    return [name];
  }
  const variants = fields[0].shape.kind === "enum" ? fields[0].shape.variants : [];
  return variants.filter((variant) => variant.fields.length === 0).map((variant) => `${name}(${variant.name})`);
}
