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

Deno.test("a call site is suppressed only once the rules for all of its findings are given", () => {
  const [stack, invalidAt] = [[{ function: "make" }], [{ function: "give" }]];
  const related = { title: "The invalid call was at", stack: invalidAt };
  const context = { invalidUsage: [], invalidInput: [], stacks: [] };
  const empty = { pools: [], groups: [], allocators: [], programAllocators: [], notes: [] };
  // An invalid call of the judged run has no `place`.
  for (const place of ["a", undefined]) {
    const findings = [
      makeFinding("broken-recovery", "", { place: "a", stack, related }),
      makeFinding("invalid-usage", "", { place, stack: invalidAt }),
    ];
    const resultWith = (...rules) =>
      decide({ ...empty, findings, swept: { places: [{ id: "a" }] } }, context, {
        suppress: parseRules("rules", rules.join("\n")),
      });
    const stateOf = ({ outcome, swept }) => [outcome, swept.places[0].suppressed];
    const printed = resultWith().findings.map(({ suppressWith }) => suppressWith);
    for (const rule of printed) assert.deepEqual(stateOf(resultWith(rule)), ["fails", undefined]);
    assert.deepEqual(stateOf(resultWith(...printed)), ["passes", true]);
  }
});
