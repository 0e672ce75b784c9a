// The grammar for `.dec` files, in the library that VS Code runs it with.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const read = (path) => readFileSync(new URL(path, import.meta.url), "utf8");
await oniguruma.loadWASM(readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => JSON.parse(read("../../../dec-macros/grammar/dec.tmLanguage.json")),
});
const grammar = await registry.loadGrammar("source.dec");

/** Each token's text, and its innermost scope. */
function scopes(text) {
  let state = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens.map((token) => [line.slice(token.startIndex, token.endIndex).trim(), token.scopes.at(-1)]);
  });
}

test("each kind of token has its scope", () => {
  const found = new Map(
    scopes(`/* a /* nested */ when */ #[name = "x]"]
      on Hit(unit) if At(unit).at < LIMIT, count { Bag(_) } > 1.5, c == '"', i in 0..size
        => initiates Stunned for 60, happens Say("a \\" // b"); // done`),
  );
  for (const [text, scope] of [
    ["when", "comment.block"],
    ["x]", "string"],
    ["on", "keyword.control"],
    ["Hit", "entity.name.type"],
    ["unit", "variable.other.dec"],
    ["at", "variable.other.member"],
    ["LIMIT", "variable.other.constant"],
    ["count", "support.function"],
    ["1.5", "constant.numeric"],
    [`'"'`, "string"],
    ["size", "variable.other.dec"],
    ["initiates", "keyword.other"],
    ["// b", "string"],
    ["// done", "comment.line"],
  ]) {
    assert.ok(found.get(text)?.startsWith(scope), `${text} is ${found.get(text)}`);
  }
});

test("a whole file has only punctuation left plain", () => {
  const plain = scopes(read("../../lighthouse/src/rules.dec")).filter(([, scope]) => scope === "source.dec");
  assert.deepEqual(
    plain.filter(([text]) => /\w/.test(text)),
    [],
  );
});
