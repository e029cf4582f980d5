import type { Checked } from "../../model/format/checked.ts";
import { CHECK_FORMAT, CHECK_VERSION } from "../../model/format/version.ts";
import { formatJson } from "../json.ts";
import { headline } from "./conclusion.ts";

/** These keys hold local paths and arguments. The terminal shows them, but the JSON leaves them out. */
const PRIVATE = ["path", "commandLine"];

/** What `check`, `record` and `stress` print with --json. */
export function checksAsJson(all: readonly Checked[]): string {
  const scenarios = all.map(({ name, outcome, fits, ...rest }, index) => (
    { name, headline: headline(all[index]!), outcome, fits, ...rest }
  ));
  const shared = JSON.stringify(
    scenarios,
    (key, value) => PRIVATE.includes(key) ? undefined : value,
  );
  return `${
    formatJson({ format: CHECK_FORMAT, version: CHECK_VERSION, scenarios: JSON.parse(shared) })
  }\n`;
}
