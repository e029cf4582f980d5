// Merges the problems of all combinations, so that each mistake is reported once, with the values
// that cause it.

import type { Problem } from "../../../../base/parsing/validate.ts";
import { positionText } from "../../../../base/text/errors.ts";
import { MAX_COLLECTED } from "../../problem.ts";
import { type ListedProblem, offsetIn, ruleOf, type SourceFile } from "../problem_list.ts";
import type { Setting } from "./declarations.ts";
import type { Reference } from "./references.ts";

const MAX_LABEL_LENGTH = 60;

export interface CombinationProblems {
  settings: readonly Setting[];
  problems: readonly Problem[];
}

/** One mistake, and the combinations in which it was found. */
interface Mistake {
  problem: Problem;
  offset: number;
  /** The value that was rejected, if the problem is at a reference. */
  rejected: Setting | undefined;
  combinations: Set<readonly Setting[]>;
}

export function mergeProblems(
  checked: readonly CombinationProblems[],
  references: readonly Reference[],
  source: SourceFile,
): ListedProblem[] {
  const nameAt = new Map(references.map((one) => [offsetIn(source, one), one.name]));
  const mistakes = new Map<string, Mistake>();
  for (const { settings, problems } of checked) {
    for (const problem of problems) {
      const offset = offsetIn(source, problem);
      const rejected = settings.find(({ name }) => name === nameAt.get(offset));
      // The figures in a message may differ from one combination to the next.
      const rule = ruleOf(problem.message).replace(/\d[\d,.]*/g, "");
      mistakes.getOrInsert(
        JSON.stringify([offset, rule, rejected?.label]),
        { problem, offset, rejected, combinations: new Set() },
      ).combinations.add(settings);
    }
  }
  // One more than can be listed is kept, so that the list says that it is incomplete.
  return Array.from(mistakes.values().take(MAX_COLLECTED + 1), (mistake) => {
    const { problem: { path, atKey, message }, offset, rejected } = mistake;
    const others = otherCauses(mistake, checked).map(settingText).join(", ");
    if (rejected === undefined) return { path, atKey, message, cause: others && `with ${others}` };
    const cause = `${settingText(rejected)}${others && `, with ${others}`}`;
    if (rejected.path === undefined) return { path, atKey, message, cause: `--param ${cause}` };
    const use = positionText(source.file, source.text, offset);
    return { path: rejected.path, message, cause: `${cause}, used at ${use}` };
  });
}

/** Returns the values in a mistake's first combination that it depends on, except the rejected one. */
function otherCauses(
  { rejected, combinations }: Mistake,
  checked: readonly CombinationProblems[],
): Setting[] {
  const [first] = combinations;
  const passing = checked.map(({ settings }) => settings).filter((one) => !combinations.has(one));
  const causes = new Set(first);
  // A value is no cause if the remaining values are enough to exclude every passing combination.
  for (const setting of first!) {
    if (setting === rejected) continue;
    causes.delete(setting);
    const remaining = [...causes];
    if (passing.some((one) => remaining.every((cause) => one.includes(cause)))) causes.add(setting);
  }
  return first!.filter((setting) => causes.has(setting) && setting !== rejected);
}

function settingText({ name, label }: Setting): string {
  const text = String(label);
  return `${name}=${text.length > MAX_LABEL_LENGTH ? `${text.slice(0, MAX_LABEL_LENGTH)}…` : text}`;
}
