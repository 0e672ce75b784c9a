// What the page and the engine say to each other. `engine/src/session.rs` and `view.rs` are the other side.

export interface Step {
  at: number;
  verb: "happens" | "set" | "remove";
  fact: string;
}

export interface Problem {
  from: number;
  to: number;
  severity: "error" | "warning";
  message: string;
}

export interface Field {
  name: string | null;
  shape: Shape;
}

export interface Variant {
  name: string;
  fields: Field[];
}

export type Shape = { type: string } & (
  | { kind: "integer" | "float"; first: number }
  | { kind: "char" | "text" }
  | { kind: "list"; item: Shape }
  | { kind: "struct"; variant: Variant }
  | { kind: "enum"; variants: Variant[] }
);

export interface Declaration {
  name: string;
  keywords: string;
  isEvent: boolean;
  arguments: Field[];
  value: Shape | null;
}

export interface Row {
  key: string;
  arguments: string[];
  value: string | null;
  status: "same" | "changed" | "gone" | "possible";
  belief: number | null;
}

export interface Entry {
  at: number;
  key: string;
  kind: "starts" | "stops" | "happens" | "rejected";
  value: string;
}

export interface View {
  now: number;
  /** The earliest instant that is still known. */
  first: number;
  lastEdit: number;
  horizon: number;
  fault: string | null;
  futureFault: string | null;
  /** Those of the past, and of the forecast. */
  entries: Entry[];
  stepErrors: (string | null)[];
  tables: Record<string, { rows: Row[]; leftOut: number }>;
  declarations: Declaration[];
  inputs: Declaration[];
}

/** For each request, what it takes and what it gives. */
export interface Requests {
  open: [{ seed: number; steps: Step[] }, null];
  edit: [{ rules: string }, { problems: Problem[]; compiles: boolean; note: string | null }];
  narrate: [{ steps: Step[] }, null];
  go: [{ to: number; stride: number }, null];
  view: [{ stride: number }, View];
  why: [{ fact: string; at: number | null }, string];
  whyNot: [{ fact: string }, string];
  check: [{ step: Step }, null];
  asp: [{}, string];
  graph: [{}, string];
  rustTest: [{}, string];
}
