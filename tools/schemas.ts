// `deno task schemas`: writes the JSON Schemas from the validators. A test keeps them current.

import { z } from "zod";
import { checkSchema } from "../src/model/format/checked.ts";
import { reportSchema } from "../src/model/format/report.ts";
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

export function jsonSchemas(): Record<string, string> {
  const render = (schema: z.ZodType, amend?: (part: object) => void): string =>
    `${
      formatJson(
        z.toJSONSchema(schema, {
          io: "input",
          target: "draft-7",
          override: ({ jsonSchema }) => amend?.(jsonSchema),
        }),
      )
    }\n`;
  return {
    "scenario.schema.json": render(scenarioSchema, allowMembers),
    "report.schema.json": render(reportSchema),
    "check.schema.json": render(checkSchema),
  };
}

if (import.meta.main) {
  for (const [name, text] of Object.entries(jsonSchemas())) {
    Deno.writeTextFileSync(new URL(`../schemas/${name}`, import.meta.url), text);
  }
}
