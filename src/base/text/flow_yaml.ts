import { printable } from "./words.ts";

/** A value as one line of YAML, with keys that are undefined left out. */
export function flowYaml(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(flowYaml).join(", ")}]`;
  if (typeof value === "object" && value !== null) {
    const entries = Object.entries(value).filter(([, item]) => item !== undefined);
    const fields = entries.map(([key, item]) => `${flowYaml(key)}: ${flowYaml(item)}`);
    return fields.length > 0 ? `{ ${fields.join(", ")} }` : "{}";
  }
  const bare = typeof value === "string" && /^[a-z][\w-]*$/i.test(value) &&
    !/^(null|true|false)$/i.test(value);
  return bare ? value : printable(JSON.stringify(value));
}
