// Builds elements. Strings always become text, so nothing that a user wrote is ever read as HTML.

export type Child = Node | string;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string = "",
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function button(label: string, action: () => void, className: string = ""): HTMLButtonElement {
  const made = element("button", className, label);
  made.onclick = action;
  return made;
}

/** Lets an element that is no button answer to a click and to Enter. */
export function clickable<Target extends HTMLElement>(target: Target, action: () => void): Target {
  target.tabIndex = 0;
  target.onclick = action;
  target.onkeydown = (event: KeyboardEvent): void => {
    if (event.key === "Enter") {
      action();
    }
  };
  return target;
}

export function menu(label: string, options: string[]): HTMLSelectElement {
  const made = element("select", "", ...options.map((text) => new Option(text)));
  made.ariaLabel = label;
  return made;
}

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}
