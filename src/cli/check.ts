import { check, type Checked } from "../check/check.ts";
import { advisedPool, greatestNeeds, poolAsYaml } from "../check/sizes.ts";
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
import { percent, plural, series } from "../support/words.ts";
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
    throw error instanceof OverLimit ? new InputError(`${file}: ${error.message}`) : error;
  }
}

function describe(
  text: Text,
  { name, pools, findings }: Checked,
  specs: Map<string, PoolSpec>,
  headroom: number,
  form: string,
): void {
  const short = pools.filter(({ fits }) => !fits).length;
  const verdict = short > 0
    ? `${short} of ${plural(pools.length, "pool")} too small`
    : `${plural(pools.length, "pool")} checked, none too small`;
  text.heading(`${name}: valid usage; ${verdict}`);
  for (const finding of findings) printFinding(text.line(), finding, "");

  const groups = [...Map.groupBy(pools, (pool) => pool.sameAs ?? pool.name).values()];
  for (const [pool, ...twins] of groups.sort(([a], [b]) => +a!.fits - +b!.fits)) {
    const { fits, oversized } = pool!;
    const needs = greatestNeeds([pool!, ...twins]);
    const named = twins.slice(0, 3).map((twin) => quote(twin.name));
    const others = twins.length === 0
      ? ""
      : ` So it is with ${plural(twins.length, "identical pool")}: ` +
        `${series(twins.length > 3 ? [...named, "others"] : named)}.`;
    text.line().line(
      `  Pool ${quote(pool!.name)} `,
      fits ? { text: "fits.", ink: "green" } : { text: "does not fit.", ink: "red" },
      others,
    );
    for (const sentence of adviceSentences(pool!)) text.paragraph(sentence, 4);
    if (needs.maxSets === 0) text.line("    Nothing is allocated from it.");
    if (needs.maxSets === 0 || (fits && oversized.length === 0 && headroom === 0)) continue;

    const advised = advisedPool(specs.get(pool!.name)!, needs, headroom);
    text.line(
      `    The sizes ${twins.length > 0 ? "that serve them all" : "it needs"}${
        headroom > 0 ? `, with ${percent(headroom)} headroom` : ""
      }:`,
    );
    for (const format of FORMS[form]!) {
      text.line();
      for (const line of format(advised)) text.line(`      ${line}`);
    }
  }
}
