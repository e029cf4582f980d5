// Assertions on messages that survive rewording. A test matches a message only where no JSON field
// holds the fact, and then only its names, numbers and flags. tests/golden keeps whole outputs.

import { assert } from "./assert.ts";

/** Undoes the terminal's line wrapping and indentation. */
export const oneLine = (text) => text.replace(/\s+/g, " ");

/** Matches whole words and whole numbers only, so that 8 is found in neither 18 nor 8,000. */
function patternOf(token) {
  if (token instanceof RegExp) return token;
  const text = typeof token === "number" ? token.toLocaleString("en") : oneLine(token);
  const before = /^\w/.test(text) ? String.raw`(?<!\w|\d[,.])` : "";
  const after = /\w$/.test(text) ? String.raw`(?!\w|[,.]\d)` : "";
  return new RegExp(before + RegExp.escape(text) + after);
}

/** Asserts that the text contains every token (a string, a number or a pattern), in any order. */
export function assertMentions(text, ...tokens) {
  const line = oneLine(text);
  const missing = tokens.filter((token) => !patternOf(token).test(line));
  assert.ok(missing.length === 0, `missing ${missing.join(" | ")} in:\n${text}`);
}

/** Returns the whole numbers in a message, in order. */
export function numbersIn(message) {
  return (message.match(/\b\d+(,\d{3})*\b/g) ?? []).map((digits) => +digits.replaceAll(",", ""));
}
