// Reads sets of flags as people write them: a list, `A | B`, or a mask.

import { z } from "zod";
import { quote, unknown } from "../../../base/text/suggest.ts";
import { MAX_U32 } from "../limits.ts";
import {
  type DescriptorType,
  flagBits,
  namesOf,
  SHADER_STAGE,
  type ShaderStage,
  shortName,
  type Vocabulary,
} from "../vocabulary.ts";
import { expected, field, FieldError, numeric, vulkanName } from "./fields.ts";

/** Matches empty flags, such as `vk::DescriptorPoolCreateFlags()` or ash's `…Flags::empty()`. */
const NO_FLAGS = /^[\w:]+Flags(::empty)?(\(\)|\{\})$/;

/** The bits of one name or number. */
function bitsOf(vocabulary: Vocabulary<string>, term: string): number | FieldError {
  const { what, values } = vocabulary;
  if (NO_FLAGS.test(term)) return 0;
  const mask = numeric(term);
  if (Number.isInteger(mask) && mask >= 0 && mask <= MAX_U32) {
    const stray = (mask & ~flagBits(vocabulary, namesOf(values))) >>> 0;
    if (stray === 0) return mask;
    return new FieldError(
      `the bits 0x${stray.toString(16)} of ${term} are not a known ${what}; remove them`,
    );
  }
  const name = shortName(vocabulary, term);
  if (Object.hasOwn(values, name)) return values[name]!;
  return new FieldError(
    unknown(what, name, namesOf(values)).replace(quote(name), () => quote(term)),
  );
}

function mask(vocabulary: Vocabulary<string>): z.ZodType<number> {
  const anyOf = [
    ...vulkanName(vocabulary).meta()!.anyOf as object[],
    { type: "integer", minimum: 0 },
    { type: "string", pattern: "^[0-9]|\\|" },
    { type: "object", maxProperties: 0 },
  ];
  const item = field({ anyOf }, (value) => {
    if (typeof value !== "string" && typeof value !== "number") {
      return JSON.stringify(value) === "{}" ? 0 : expected(`a ${vocabulary.what}`, value);
    }
    const terms = String(value).replace(/^\((.*)\)$/, "$1").split("|");
    const parts = terms.map((term) => bitsOf(vocabulary, term.trim()));
    return parts.find((part) => part instanceof FieldError) ?? either(parts as number[]);
  });
  return z.union([item, z.array(item).transform(either)]);
}

function either(masks: number[]): number {
  return masks.reduce((all, bits) => all | bits, 0);
}

function namesIn<Name extends string>({ values }: Vocabulary<Name>, bits: number): Name[] {
  return namesOf(values).filter((name) => bits & values[name]);
}

export function flagSet<Name extends string>(vocabulary: Vocabulary<Name>): z.ZodType<Name[]> {
  return mask(vocabulary).transform((bits) => namesIn(vocabulary, bits));
}

const ALL_STAGES = 0x7fffffff;

/** `ALL` stays distinct from a list of every known stage: it has more bits, and another hash. */
export const stageSet: z.ZodType<ShaderStage[] | "all"> = mask({
  ...SHADER_STAGE,
  values: { ...SHADER_STAGE.values, all_graphics: 0x1f, all: ALL_STAGES },
}).refine(
  (bits) => bits === ALL_STAGES || bits === flagBits(SHADER_STAGE, namesIn(SHADER_STAGE, bits)),
  "the mask has bits that are not a known shader stage; remove them",
).transform((bits) => bits === ALL_STAGES ? "all" : namesIn(SHADER_STAGE, bits));

/** The `stages` key of a resolved binding, which is omitted if it has the default value. */
export function stagesOf(
  written: ShaderStage[] | "all" | undefined,
  type: DescriptorType | undefined,
): { stages?: ShaderStage[] } {
  if (written !== "all") return written ? { stages: written.toSorted() } : {};
  // An input attachment defaults to the fragment stage, so spell out `all` for the rules to reject.
  return type === "input_attachment" ? { stages: namesIn(SHADER_STAGE, 0x3f).sort() } : {};
}
