// `deno task schemas`: writes the JSON Schemas from the validators. A test keeps them current.

import { z } from "zod";
import { isMap } from "../src/base/parsing/document.ts";
import { checkSchema } from "../src/model/format/checked.ts";
import { reportSchema } from "../src/model/format/report.ts";
import { KEYS_WITH_REFERENCES } from "../src/model/scenario/file/params/references.ts";
import { scenarioSchema } from "../src/model/scenario/file/schema.ts";
import { STRUCTS } from "../src/model/scenario/file/structs.ts";
import { formatJson } from "../src/report/json.ts";

/** Adds a Vulkan struct's member names as keys to the schema of the map that represents it. */
function allowMembers(part: { properties?: Record<string, unknown>; required?: string[] }): void {
  const { properties } = part;
  // An allocator also has a "pool" key, but that is a pool's definition and not a handle.
  if (properties?.strategy) return;
  const struct = Object.values(STRUCTS).find(({ ownKey }) => properties?.[ownKey]);
  if (!properties || !struct) return;
  for (const [spelling, key] of struct.keys) {
    if (spelling === key && key in properties) continue;
    properties[spelling] = key in properties ? { description: `The same as "${key}".` } : {};
    part.required &&= part.required.filter((name) => name !== key || name === "maxSets");
  }
}

type JsonSchema = z.core.JSONSchema.JSONSchema;

const REFERENCE = { $ref: "#/definitions/reference" };

/** Returns the schema of a value that may also be `$name`, as may every value inside it. */
function orReference({ description, ...schema }: JsonSchema): JsonSchema {
  const { anyOf, ...rest } = withReferencesInside(schema);
  const forms = anyOf && Object.keys(rest).length === 0 ? anyOf : [{ anyOf, ...rest }];
  return { description, anyOf: [...forms, REFERENCE] };
}

function withReferencesInside(schema: JsonSchema): JsonSchema {
  const { anyOf, properties, items, additionalProperties } = schema;
  const inner = <Part>(part: Part): Part | JsonSchema =>
    isMap(part) && Object.keys(part).some((key) => key !== "description")
      ? orReference(part)
      : part;
  return {
    ...schema,
    anyOf: anyOf?.map(withReferencesInside),
    properties: properties &&
      Object.fromEntries(Object.entries(properties).map(([key, part]) => [key, inner(part)])),
    items: inner(items),
    additionalProperties: inner(additionalProperties),
  };
}

/** The validator sees a file only after its parameters were replaced, but an editor sees `$name`. */
function allowReferences(root: JsonSchema): JsonSchema {
  const properties = root.properties as Record<string, JsonSchema>;
  for (const key of KEYS_WITH_REFERENCES) properties[key] = orReference(properties[key]!);
  const { step } = root.definitions as Record<string, JsonSchema>;
  const reference = { type: "string", pattern: "^\\$.", description: "A parameter, as `$name`." };
  return { ...root, definitions: { step: withReferencesInside(step!), reference } };
}

export function jsonSchemas(): Record<string, string> {
  const convert = (schema: z.ZodType, amend?: (part: object) => void): JsonSchema =>
    z.toJSONSchema(schema, {
      io: "input",
      target: "draft-7",
      override: ({ jsonSchema }) => amend?.(jsonSchema),
    });
  const render = (schema: JsonSchema): string => `${formatJson(schema)}\n`;
  return {
    "scenario.schema.json": render(allowReferences(convert(scenarioSchema, allowMembers))),
    "report.schema.json": render(convert(reportSchema)),
    "check.schema.json": render(convert(checkSchema)),
  };
}

if (import.meta.main) {
  for (const [name, text] of Object.entries(jsonSchemas())) {
    Deno.writeTextFileSync(new URL(`../schemas/${name}`, import.meta.url), text);
  }
}
