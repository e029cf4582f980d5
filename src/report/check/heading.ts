// The page's heading: the gravest thing that is known, in one short sentence.

import { capitalised, number, plural } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { FindingId } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { Tone } from "./entries.ts";
import { allIsWell, poolCount, showsHarm } from "./headline.ts";
import { sweepLines, sweepText } from "./sweep_table.ts";

const SENTENCES: Partial<Record<FindingId, string>> = {
  "invalid-usage": "it breaks a rule on pools or sets",
  "unserved": "it does not recover when a pool refuses",
  "broken-recovery": "its recovery from a refusal does not work",
  "leak": "its live sets kept rising to the end",
  "pool-leak": "it kept adding pools to the end",
  "overcommit": "it asks more of a pool than it declared",
  "pool-churn": "it makes and destroys pools all the time",
  "device-limit": "a layout passes a device's limit",
  "layout-too-large": "a layout is too large for its pools",
  "update-after-bind-limit": "its update-after-bind pools may be too large",
};

export function heading(checked: Checked): { tone: Tone; text: string } {
  const [tone, text] = checked.outcome === "passes"
    ? passing(checked)
    : ["error" as const, failing(checked)];
  return { tone, text: `${capitalised(text)}.` };
}

function failing(checked: Checked): string {
  const { outcome, findings, pools, allocators } = checked;
  if (outcome === "program-failed") return "the program failed, and its pools showed no fault";
  if (outcome === "unreadable") return "some of its calls could not be read";
  const finding = findings.find(({ fails }) => fails);
  if (finding) return sentenceFor(finding, checked);
  const failed = pools.filter(({ verdict }) => verdict.fails);
  if (failed.some(({ leak }) => leak)) return "it leaks sets until a pool runs out";
  if (failed.some(({ verdict }) => verdict.state === "unserved")) return MAY_GO_WITHOUT;
  if (failed.length > 0) return share(poolCount(failed), poolCount(pools), "pool", "too small");
  return allocators.some(({ verdict }) => verdict.fails)
    ? unsafeAllocators(checked) ?? "an allocator leaves requests unserved"
    : "a pool is exposed to fragmentation";
}

function passing(checked: Checked): [Tone, string] {
  const { findings, pools, swept, refusals, suppressions } = checked;
  const caution = findings.find(({ suppressed, labDriver, severity }) =>
    !suppressed && !labDriver && severity !== "info"
  );
  const isUndecided = pools.some(({ verdict }) => verdict.state === "undecided");
  const doubt = (caution && sentenceFor(caution, checked)) ?? unsafeAllocators(checked);
  if (doubt) return ["warning", doubt];
  if (swept) {
    const isOpen = sweepLines(checked).some(({ tone }, i) =>
      tone !== "fine" && !swept.places[i]!.suppressed
    );
    return [isOpen ? "warning" : "fine", sweepText(swept)];
  }
  if (suppressions) {
    return ["fine", `it passes, with ${plural(suppressions.length, "suppression")}`];
  }
  if (isUndecided) return ["warning", "a pool ran out, and it is not known what followed"];
  if (refusals.doubtful) return ["warning", "it may have dropped work after a refusal"];
  if (refusals.total > 0) return ["fine", "it recovered from every refusal in this run"];
  return ["fine", allIsWell(checked)];
}

const MAY_GO_WITHOUT = "it may have gone without sets that a pool refused";

function sentenceFor(finding: Finding, { swept }: Checked): string {
  const { id, place } = finding;
  if (swept && place !== undefined) return sweepText(swept);
  if (id === "unserved" && !showsHarm(finding)) return MAY_GO_WITHOUT;
  return SENTENCES[id] ?? `the check found ${id}`;
}

function unsafeAllocators({ allocators }: Checked): string | undefined {
  const { length } = allocators.filter(({ verdict }) =>
    verdict.state === "unsafe" && !verdict.suppressed
  );
  return length > 0 ? share(length, allocators.length, "allocator", "unsafe") : undefined;
}

function share(count: number, all: number, noun: string, what: string): string {
  if (all === 1) return `its ${noun} is ${what}`;
  return `${number(count)} of its ${plural(all, noun)} ${count === 1 ? "is" : "are"} ${what}`;
}
