// Assertions on the names, numbers and flags in a message, which hold however its sentences are worded.

import { assert } from "./assert.ts";

/** Matches a token only as a whole, so that 30 is found in neither 130 nor 30,000. */
function patternOf(token) {
  if (token instanceof RegExp) return token;
  const text = token.toLocaleString("en-US");
  return new RegExp(`(?<!\\w|\\d[.,])${RegExp.escape(text)}(?!\\w|[.,]\\d)`);
}

/** Asserts that a message contains each string, number or pattern, in any order and however it is wrapped. */
export function assertMentions(message, ...tokens) {
  const unwrapped = message.replace(/\s+/g, " ");
  for (const token of tokens) assert.match(unwrapped, patternOf(token));
}

/** Returns the whole numbers in a message, in order. */
export function numbersIn(message) {
  return (message.match(/\b\d+(,\d{3})*\b/g) ?? []).map((digits) => +digits.replaceAll(",", ""));
}
