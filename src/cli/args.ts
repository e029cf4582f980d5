// This is the only module that imports the argument parser, so that a change of parser stays local.

import { parseArgs } from "node:util";
import { InputError } from "../base/text/errors.ts";
import { quote, unknown } from "../base/text/suggest.ts";
import { number } from "../base/text/words.ts";

export interface Option {
  /** The placeholder for the value in the help, such as "FILE". A switch has no value. */
  value?: string;
  help: string;
}

const SECONDS: Record<string, number> = { ms: 0.001, "": 1, s: 1, m: 60, min: 60, h: 3600 };
const BYTES: Record<string, number> = {
  k: 2 ** 10,
  "": 2 ** 20,
  m: 2 ** 20,
  g: 2 ** 30,
  t: 2 ** 40,
};

/** A command's arguments. Each accessor throws an InputError for a value of the wrong kind. */
export class Args {
  readonly positionals: string[] = [];
  readonly #values = new Map<string, string[]>();

  constructor(argv: readonly string[], options: Record<string, Option>) {
    const types = Object.entries(options).map((
      [name, { value }],
    ) => [name, { type: value ? "string" : "boolean" }]);
    // Strict mode is off, because the parser's own errors suggest no similar option.
    const { tokens } = parseArgs({
      args: [...argv],
      options: Object.fromEntries(types),
      strict: false,
      tokens: true,
    });
    for (const token of tokens) {
      if (token.kind === "positional") this.positionals.push(token.value);
      if (token.kind !== "option") continue;
      const { name, rawName, value, inlineValue } = token;
      if (!Object.hasOwn(options, name)) {
        throw new InputError(
          unknown("option", rawName, Object.keys(options).map((known) => `--${known}`)),
        );
      }
      const wanted = options[name]!.value;
      if (wanted && (!value || (!inlineValue && value.startsWith("--")))) {
        throw new InputError(`${rawName} needs a value: ${rawName} ${wanted}`);
      }
      if (!wanted && value !== undefined) throw new InputError(`${rawName} takes no value`);
      this.#values.set(name, [...this.#values.get(name) ?? [], value ?? ""]);
    }
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  text(name: string): string | undefined {
    return this.#values.get(name)?.at(-1);
  }

  /** Returns one value for each time that the option was given. */
  all(name: string): string[] {
    return this.#values.get(name) ?? [];
  }

  /** Returns the values of an option that may be repeated or hold a comma-separated list. */
  list(name: string): string[] {
    return this.all(name).flatMap((value) => value.split(",")).map((item) => item.trim());
  }

  integer(name: string, min: number, max = 0xffff_ffff): number | undefined {
    return this.#read(name, `a whole number from ${min} to ${number(max)}`, (text) => {
      const value = /^\d[\d_]*$/.test(text) ? Number(text.replaceAll("_", "")) : NaN;
      return value >= min && value <= max ? value : NaN;
    });
  }

  seconds(name: string): number | undefined {
    return this.#read(
      name,
      "a time above 0, such as 30, 500ms or 2m",
      (text) => scaled(text, SECONDS),
    );
  }

  bytes(name: string): number | undefined {
    return this.#read(name, "a size above 0, such as 512 (MiB), 512M or 2GiB", (text) => {
      // A bare number is in MiB, unless that would be over a terabyte: then it is in bytes.
      if (/^\d+$/.test(text) && Number(text) >= 2 ** 20) return Number(text);
      return Math.ceil(scaled(text.replace(/(?<=[kmgt])i?b$/i, ""), BYTES));
    });
  }

  /** Reads a percentage, and returns it as a fraction of 1. */
  percentage(name: string): number | undefined {
    return this.#read(
      name,
      "a percentage, such as 25 or 25%",
      (text) => Number(/^(\d{1,5}(?:\.\d+)?)%?$/.exec(text)?.[1]) / 100,
    );
  }

  factor(name: string): number | undefined {
    return this.#read(name, "a factor above 1, such as 1.5 or 3", (text) => {
      const value = Number(/^(\d{1,9}(?:\.\d+)?)x?$/.exec(text)?.[1]);
      return value > 1 ? value : NaN;
    });
  }

  #read(name: string, expected: string, parse: (text: string) => number): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const value = parse(text);
    if (Number.isFinite(value)) return value;
    throw new InputError(`--${name} expects ${expected}, found ${quote(text)}`);
  }
}

function scaled(text: string, units: Record<string, number>): number {
  const [, amount, unit = "?"] = /^(\d{1,12}(?:\.\d+)?) ?([a-z]{0,3})$/.exec(text.toLowerCase()) ??
    [];
  return Number(amount) * (units[unit] ?? NaN) || NaN;
}
