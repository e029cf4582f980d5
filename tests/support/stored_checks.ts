import { parseChecks } from "../../src/report/check/stored.ts";

/** Reads a released result of `check`, `record` or `stress`. `edit` may change its text first. */
export function storedChecks(name, edit = (text) => text) {
  const file = new URL(`../fixtures/${name}.json`, import.meta.url);
  return parseChecks(name, edit(Deno.readTextFileSync(file)));
}
