// The leaves of the scenario schema. Each field reads a value as people write it, has its own error
// messages, and tells the JSON Schema what it accepts.

import { z } from "zod";
import { describeValue } from "../../../base/parsing/validate.ts";
import { quote, unknown } from "../../../base/text/suggest.ts";
import { number } from "../../../base/text/words.ts";
import { MAX_U32 } from "../limits.ts";
import { codeName, parseCode, RESULT } from "../result_codes.ts";
import { fullName, namesOf, shortName, type Vocabulary } from "../vocabulary.ts";

/** What a field's reader returns for a value that it rejects. */
export class FieldError {
  constructor(readonly message: string) {}
}

/** Builds a schema from a reader function, and from the JSON Schema that describes its input. */
export function field<T>(
  jsonSchema: object,
  read: (value: unknown) => T | FieldError,
): z.ZodType<T> {
  return z.unknown().transform((value, context) => {
    const result = read(value);
    if (!(result instanceof FieldError)) return result;
    // Report a list or a map as the wrong type, so that a union tries its other form.
    const code = typeof value === "object" && value !== null ? "invalid_type" : "custom";
    context.issues.push({ code, expected: "string", message: result.message, input: value });
    return z.NEVER;
  }).meta({ ...jsonSchema });
}

export function expected(what: string, value: unknown): FieldError {
  return new FieldError(`expected ${what}, found ${describeValue(value)}`);
}

/** Returns NaN if the value is not a number. C's suffixes, as in `16u`, are allowed. */
export function numeric(value: unknown): number {
  if (typeof value === "number") return value;
  if (typeof value !== "string" || value.trim() === "") return NaN;
  return Number(
    value.replace(/(?<=\d)[_'](?=\d)/g, "").replace(/(?<=[\da-f])(ul{0,2}|_?u32)$/i, ""),
  );
}

export function integer(min = 0, max = MAX_U32): z.ZodType<number> {
  const anyOf = [
    { type: "integer", minimum: min, maximum: max },
    { type: "string", pattern: "^([0-9][0-9_]*|0[xX][0-9a-fA-F]+)([uU][lL]{0,2})?$" },
  ];
  return field({ anyOf }, (value) => {
    if (typeof value === "string" && /^\d{1,3}([., ]\d{3})+$/.test(value)) {
      return new FieldError(`${quote(value)} is ambiguous; group digits with "_", as in 10_000`);
    }
    const parsed = numeric(value);
    if (!Number.isInteger(parsed)) return expected("a whole number", value);
    if (parsed >= min && parsed <= max) return parsed;
    const range = `a whole number from ${min} to ${number(max)}`;
    return expected(max === MAX_U32 && parsed !== 0 ? `${range} (32 bits)` : range, value);
  });
}

/** Like `numeric`, but also reads a percentage. */
export function fractional(value: unknown): number {
  const isPercent = typeof value === "string" && value.endsWith("%");
  return isPercent ? numeric(value.slice(0, -1)) / 100 : numeric(value);
}

/** A number that may have a fraction, or be a percentage. */
export function decimal(min: number, max: number): z.ZodType<number> {
  const anyOf = [
    { type: "number", minimum: min, maximum: max },
    { type: "string", pattern: "^[0-9.]+%?$" },
  ];
  return field({ anyOf }, (value) => {
    const parsed = fractional(value);
    if (parsed >= min && parsed <= max) return parsed;
    // Where the range ends below 100, a larger number is most likely a percentage without its sign.
    if (max < 100 && numeric(value) > max && parsed / 100 >= min && parsed / 100 <= max) {
      return new FieldError(
        `${value} would mean ${number(parsed * 100)}%; did you mean ${parsed}%?`,
      );
    }
    return expected(`a number from ${min} to ${max}, or a percentage such as 75%`, value);
  });
}

export const flag: z.ZodType<boolean> = field({ type: "boolean" }, (value) => {
  const word = typeof value === "object" ? "" : String(value).toLowerCase();
  if (["true", "yes", "on"].includes(word)) return true;
  return ["false", "no", "off"].includes(word) ? false : expected("true or false", value);
});

export const name: z.ZodType<string> = field(
  { type: ["string", "number"] },
  (value) =>
    typeof value !== "object" && value !== undefined && value !== ""
      ? String(value)
      : expected("a name", value),
);

/** One of a few words. `normalise` maps other spellings onto them. */
export function word<const Word extends string>(
  what: string,
  words: readonly Word[],
  normalise: (spelling: string) => string = (spelling) => spelling,
  jsonSchema: object = { enum: words },
): z.ZodType<Word> {
  const known = new Map(words.map((word) => [word.toLowerCase(), word]));
  return field(jsonSchema, (value) => {
    if (typeof value !== "string") return expected(`a ${what}`, value);
    const spelling = normalise(value);
    return known.get(spelling.toLowerCase()) ?? new FieldError(
      unknown(what, spelling, words).replace(quote(spelling), () => quote(value)),
    );
  });
}

/** A name from the vocabulary, in its short form or as C, Vulkan-Hpp or ash spells it. */
export function vulkanName<Name extends string, const Extra extends string = never>(
  vocabulary: Vocabulary<Name>,
  ...extra: Extra[]
): z.ZodType<Name | Extra> {
  const names = namesOf(vocabulary.values);
  const anyOf = [
    { enum: [...names, ...extra, ...names.map((name) => fullName(vocabulary, name))] },
    { type: "string", pattern: `^(${vocabulary.prefix}|e[A-Z])|::` },
  ];
  const normalise = (spelling: string): string => shortName(vocabulary, spelling);
  return word(vocabulary.what, [...names, ...extra], normalise, { anyOf });
}

/** A result code, normalised to the name that reports use. */
export const resultCode: z.ZodType<string> = field(
  { anyOf: [{ enum: namesOf(RESULT) }, { type: ["string", "integer"] }] },
  (value) => {
    if (typeof value === "object") return expected("a result code", value);
    const code = parseCode(String(value));
    if (code !== undefined) return codeName(code);
    return new FieldError(unknown("result code", String(value), namesOf(RESULT)));
  },
);

/** A map with these keys and no others. Its error message has a line for each unknown key. */
export function strict<Shape extends z.ZodRawShape>(
  shape: Shape,
  what = "key",
): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? issue.keys.map((key) => unknown(what, key, Object.keys(shape))).join("\n")
        : undefined,
  });
}

/** A map as a list of entries, so that two spellings of one key cannot overwrite each other. */
export function entries<Key, Value>(
  key: z.ZodType<Key>,
  value: z.ZodType<Value>,
): z.ZodType<[Key, Value][]> {
  const checkedKey = z.string().check((context) => {
    const message = key.safeParse(context.value).error?.issues[0]?.message;
    if (message) context.issues.push({ code: "custom", message, input: context.value });
  }).meta(key === name ? {} : key.meta() ?? {});
  return z.record(checkedKey, value).transform((map, context) => {
    const found = new Map<Key, Value>();
    for (const [spelling, item] of Object.entries(map)) {
      const parsed = key.parse(spelling);
      if (found.has(parsed)) {
        const message = `duplicate key ${quote(spelling)}: it is another spelling of ${parsed}`;
        context.issues.push({ code: "custom", message, path: [spelling], input: item });
      }
      found.set(parsed, item);
    }
    return [...found];
  });
}

/** A list, or a single item that stands for a list of one. */
export function oneOrMore<T>(item: z.ZodType<T>, min = 1): z.ZodType<T[]> {
  return z.union([
    item.transform((only) => [only]),
    z.array(item).min(min, "expected at least one item, found an empty list"),
  ]);
}
