import defer * as jsonc from "jsonc-parser";
import { TextError } from "../text/errors.ts";
import { quote } from "../text/suggest.ts";
import { type Document, MAX_NESTING, type SourcePosition } from "./document.ts";

const OPTIONS = { allowTrailingComma: true };

/** Reads JSON as people write it: comments, trailing commas and `10_000` are fine. */
export function parseJson(source: string): Document {
  const text = withoutDigitSeparators(source);
  let root: SourcePosition | undefined;
  return {
    value: valueOf(text),
    positions: () => root ??= positionOf(jsonc.parseTree(text, [], OPTIONS)!),
  };
}

/**
 * Removes the "_" from numbers and pads with spaces, so that offsets still match the user's text.
 */
function withoutDigitSeparators(text: string): string {
  if (!/[:,[]\s*\d+_\d/.test(text)) return text;
  return text.replace(
    /"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[^]*?\*\/|(\d+(?:_\d+)+)/g,
    (token, digits?: string) => digits?.replaceAll("_", "").padEnd(token.length) ?? token,
  );
}

// JSON.parse is not used, because it silently keeps the last of two duplicate keys.
function valueOf(text: string): unknown {
  const root: unknown[] = [];
  const open: (unknown[] | Record<string, unknown>)[] = [root];
  let key = "";
  const add = (value: unknown): void => {
    const parent = open.at(-1)!;
    if (Array.isArray(parent)) parent.push(value);
    else parent[key] = value;
  };
  const enter = (container: unknown[] | Record<string, unknown>, offset: number): void => {
    if (open.length > MAX_NESTING) {
      throw new TextError(`nesting is deeper than the limit of ${MAX_NESTING} levels`, offset);
    }
    add(container);
    open.push(container);
  };
  jsonc.visit(text, {
    onObjectBegin: (offset) => enter({}, offset),
    onArrayBegin: (offset) => enter([], offset),
    onObjectEnd: () => void open.pop(),
    onArrayEnd: () => void open.pop(),
    onLiteralValue: add,
    onObjectProperty(name, offset): void {
      if (name === "__proto__") throw new TextError('the key "__proto__" is reserved', offset);
      if (Object.hasOwn(open.at(-1)!, name)) {
        throw new TextError(`duplicate key ${quote(name)}; keep one of the two`, offset);
      }
      key = name;
    },
    onError(code, offset, length): void {
      const cause = jsonc.printParseErrorCode(code).replace(/\B[A-Z]/g, " $&").toLowerCase();
      const rest = text.slice(offset + length).trim();
      const truncated = root.length > 0 && rest === "" && (length === 0 || open.length > 1) &&
        !/[\]}]/.test(text[offset] ?? "");
      throw new TextError(
        truncated ? "the JSON ends too early: the file is truncated" : `invalid JSON: ${cause}`,
        offset,
      );
    },
  }, OPTIONS);
  return root[0];
}

function positionOf(node: jsonc.Node): SourcePosition {
  const parts = (node.children ?? []).map((child) => {
    const [key, value] = child.type === "property" ? child.children! : [undefined, child];
    return { key: key?.value, keyOffset: child.offset, position: positionOf(value!) };
  });
  return { offset: node.offset, parts };
}
