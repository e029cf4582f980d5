import { InputError } from "../../base/text/errors.ts";
import { unknown } from "../../base/text/suggest.ts";
import { FINDING_IDS, type FindingId } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { Args } from "../args.ts";
import { note } from "../console.ts";

export function failOnOption(args: Args): FindingId[] {
  return args.list("fail-on").map((word) => {
    const id = FINDING_IDS.find((known) => known === word);
    if (id === undefined) {
      throw new InputError(`--fail-on: ${unknown("finding", word, FINDING_IDS)}`);
    }
    return id;
  });
}

/** Reports which --fail-on ids were found. Findings that a probe provokes on purpose do not count. */
export function matchesFailOn(
  failOn: readonly FindingId[],
  findings: readonly Pick<Finding, "id" | "deliberate">[],
): boolean {
  const hits = failOn.filter((id) => findings.some((one) => one.id === id && !one.deliberate));
  if (hits.length > 0) note(`--fail-on: found ${hits.join(", ")}`);
  return hits.length > 0;
}
