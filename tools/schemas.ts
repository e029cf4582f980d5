// `deno task schemas`: writes the JSON Schemas from the validators. A test keeps them current.

import { z } from "zod";
import { reportSchema } from "../src/format/report.ts";
import { formatJson } from "../src/report/json.ts";
import { scenarioSchema } from "../src/scenario/schema.ts";

export function jsonSchemas(): Record<string, string> {
  const render = (schema: z.ZodType): string =>
    `${formatJson(z.toJSONSchema(schema, { io: "input", target: "draft-7" }))}\n`;
  return {
    "scenario.schema.json": render(scenarioSchema),
    "report.schema.json": render(reportSchema),
  };
}

if (import.meta.main) {
  for (const [name, text] of Object.entries(jsonSchemas())) {
    Deno.writeTextFileSync(new URL(`../schemas/${name}`, import.meta.url), text);
  }
}
