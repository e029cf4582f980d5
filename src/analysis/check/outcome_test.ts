import { assert } from "../../../tests/support/assert.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import { decide } from "./outcome.ts";
import { parseRules } from "./suppress/file.ts";

Deno.test("--fail-on warning fails on every unsuppressed warning about the program", () => {
  const leak = makeFinding("leak", "", { pool: "p" });
  const verdict = (state) => [{ name: "p", verdict: { state, fails: false } }];
  const context = { invalidUsage: [], invalidInput: [], stacks: [] };
  const empty = { findings: [], pools: [], groups: [], allocators: [], programAllocators: [] };
  for (
    const [result, rules, expected] of [
      [{ findings: [leak] }, "", "fails"],
      [{ findings: [leak] }, "leak:p", "passes"],
      [{ findings: [{ ...leak, severity: "info" }] }, "", "passes"],
      [{ findings: [{ ...leak, labDriver: "radv" }] }, "", "passes"],
      [{ allocators: verdict("unsafe") }, "", "fails"],
      [{ pools: verdict("undecided") }, "", "fails"],
      [{ pools: verdict("undecided") }, "unserved:p", "passes"],
      [{ pools: verdict("undecided"), swept: { places: [] } }, "", "passes"],
    ]
  ) {
    const outcomeWith = (...failOn) =>
      decide({ ...empty, notes: [], ...result }, context, {
        failOn,
        suppress: parseRules("rules", rules),
      }).outcome;
    assert.deepEqual(
      [outcomeWith("crash"), outcomeWith("warning"), outcomeWith("crash", "warning")],
      ["passes", expected, expected],
      JSON.stringify([result, rules]),
    );
  }
});
