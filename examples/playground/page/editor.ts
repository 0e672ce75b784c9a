// CodeMirror, with dec's colours and the compiler's messages.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { HighlightStyle, StreamLanguage, type StringStream } from "@codemirror/language";
import { bracketMatching, indentUnit, syntaxHighlighting } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, keymap, lineNumbers, type ViewUpdate } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import grammar from "../../../dec-macros/grammar/dec.tmLanguage.json";
import type { Problem } from "./protocol";

/** The style for each start of a scope in the grammar that editors use for `.dec` files. */
const STYLES: [string, string][] = [
  ["comment", "comment"],
  ["string", "string"],
  ["constant", "number"],
  ["keyword.operator", "operator"],
  ["keyword.other", "controlKeyword"],
  ["keyword", "keyword"],
  ["storage", "keyword"],
  ["support.function", "keyword"],
  ["support.type", "typeName"],
  ["entity.name.type", "typeName"],
  ["variable.other.constant", "number"],
];

const PATTERNS: [RegExp, string | null][] = [
  [/"(\\.|[^"\\])*"?/y, "string"],
  [/#\[.*\]/y, "meta"],
];
for (const { name, match } of grammar.patterns) {
  if (name && match) {
    PATTERNS.push([new RegExp(match, "uy"), STYLES.find(([scope]) => name.startsWith(scope))?.[1] ?? null]);
  }
}

/** How deep in block comments a place is. */
interface Nesting {
  depth: number;
}

function token(stream: StringStream, nesting: Nesting): string | null {
  if (stream.match("/*")) {
    nesting.depth += 1;
    return "comment";
  } else if (nesting.depth > 0) {
    if (stream.match("*/")) {
      nesting.depth -= 1;
    } else {
      stream.next();
    }
    return "comment";
  }
  for (const [pattern, style] of PATTERNS) {
    pattern.lastIndex = stream.pos;
    if (pattern.test(stream.string)) {
      stream.pos = pattern.lastIndex;
      return style;
    }
  }
  stream.next();
  return null;
}

const COLOURS = HighlightStyle.define([
  { tag: [tags.comment, tags.meta], color: "var(--faint)" },
  { tag: [tags.string, tags.number], color: "var(--good)" },
  { tag: tags.keyword, color: "var(--keyword)" },
  { tag: tags.controlKeyword, color: "var(--effect)" },
  { tag: tags.typeName, color: "var(--accent)" },
]);

export class Editor {
  private readonly view: EditorView;
  private readonly extensions: Extension[];

  constructor(parent: HTMLElement, onEdit: (text: string) => void) {
    const languageData = { commentTokens: { line: "//" } };
    this.extensions = [
      lineNumbers(),
      history(),
      bracketMatching(),
      indentUnit.of("    "),
      keymap.of([...defaultKeymap, ...historyKeymap]),
      StreamLanguage.define<Nesting>({ token, startState: () => ({ depth: 0 }), languageData }),
      syntaxHighlighting(COLOURS),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Rules" }),
      EditorView.updateListener.of((update: ViewUpdate) => update.docChanged && onEdit(this.text())),
    ];
    this.view = new EditorView({ parent });
  }

  /** With plain line ends, whatever it was given. */
  text(): string {
    return this.view.state.doc.toString();
  }

  /** Starts afresh, with nothing to undo. */
  open(text: string): void {
    this.view.setState(EditorState.create({ doc: text, extensions: this.extensions }));
  }

  /** The problems must be those of the present text. */
  underline(problems: Problem[]): void {
    this.view.dispatch(setDiagnostics(this.view.state, problems));
  }

  lineAt(position: number): number {
    return this.view.state.doc.lineAt(position).number;
  }

  selectLine(number: number): void {
    const line = this.view.state.doc.line(Math.min(Math.max(number, 1), this.view.state.doc.lines));
    this.view.dispatch({ selection: { anchor: line.from, head: line.to }, scrollIntoView: true });
    this.view.focus();
  }
}
