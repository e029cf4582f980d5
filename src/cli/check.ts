import { check, type Checked } from "../check/check.ts";
import { groupIdentical } from "../check/identical.ts";
import { advisedPool, poolAsYaml } from "../check/sizes.ts";
import { OverLimit } from "../engine/device.ts";
import { poolAsC } from "../export/structs.ts";
import { formatJson } from "../report/json.ts";
import { adviceSentences } from "../report/phrases.ts";
import { printFinding } from "../report/terminal/summary.ts";
import { Text } from "../report/terminal/text.ts";
import { type LoadedScenario, loadScenarios } from "../scenario/load.ts";
import type { PoolSpec } from "../scenario/types.ts";
import { byName } from "../scenario/walk.ts";
import { InputError } from "../support/errors.ts";
import { quote, unknown } from "../support/suggest.ts";
import { plural } from "../support/words.ts";
import type { Args } from "./args.ts";
import { print, screen } from "./console.ts";

const FORMS: Record<string, ((pool: PoolSpec) => string[])[]> = {
  yaml: [poolAsYaml],
  c: [poolAsC],
  both: [poolAsYaml, poolAsC],
};

export function main(args: Args): number {
  const headroom = args.percentage("headroom") ?? 0;
  const form = (args.text("sizes") ?? "both").toLowerCase();
  if (!Object.hasOwn(FORMS, form)) {
    throw new InputError(`--sizes: ${unknown("form", form, Object.keys(FORMS))}`);
  }

  const results = loadScenarios(args.positionals).map((loaded) => ({
    ...loaded,
    checked: checkFile(loaded),
  }));
  if (args.has("json")) {
    print(`${formatJson({ scenarios: results.map(({ checked }) => checked) })}\n`);
  } else {
    const text = new Text(screen());
    for (const { checked, scenario } of results) {
      describe(text, checked, byName(scenario.pools), headroom, form);
    }
    print(text.toString());
  }
  return results.every(({ checked }) => checked.fits) ? 0 : 1;
}

function checkFile({ file, scenario }: LoadedScenario): Checked {
  try {
    return check(scenario);
  } catch (error) {
    throw error instanceof OverLimit
      ? new InputError(`${file}: ${error.message}`, { cause: error })
      : error;
  }
}

function describe(
  text: Text,
  { name, fits, pools, findings }: Checked,
  specs: Map<string, PoolSpec>,
  headroom: number,
  form: string,
): void {
  const short = pools.filter(({ fits }) => !fits).length;
  const verdict = fits
    ? "every pool fits"
    : short > 0
    ? `${short} of ${plural(pools.length, "pool")} too small`
    : "an allocator's pool is too small";
  text.heading(`${name}: valid usage; ${verdict}`);
  for (const finding of findings) printFinding(text.line(), finding, "");

  for (const advice of groupIdentical(pools)) {
    const { name, fits, oversized, needs } = advice;
    text.line().line(
      `  Pool ${quote(name)} `,
      fits ? { text: "fits.", ink: "green" } : { text: "does not fit.", ink: "red" },
    );
    for (const sentence of adviceSentences(advice)) text.paragraph(sentence, 4);
    if (needs.maxSets === 0) text.line("    Nothing is allocated from it.");
    if (needs.maxSets === 0 || (fits && oversized.length === 0 && headroom === 0)) continue;

    const advised = advisedPool(specs.get(name)!, needs, headroom);
    const extra = headroom > 0 ? `, with ${+(headroom * 100).toFixed(2)}% headroom` : "";
    text.line(`    The sizes it needs${extra}:`);
    for (const format of FORMS[form]!) {
      text.line();
      for (const line of format(advised)) text.line(`      ${line}`);
    }
  }
}
