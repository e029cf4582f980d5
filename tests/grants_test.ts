// The layer seldom asks, and that must change nothing.

import { join } from "node:path";
import { MAX_GRANT } from "../src/stress/policies/policy.ts";
import { StrictDevice } from "../src/stress/policies/strict_device.ts";
import { resultsOf } from "../src/stress/results.ts";
import { watch } from "../src/stress/watch.ts";
import { builtLayer } from "../src/trace/layer/build.ts";
import { assert } from "./support/assert.ts";
import { asOwnGpu, buildProgram } from "./support/programs.ts";
import { scratch } from "./support/scratch.ts";

const program = await buildProgram("random-calls");
const { wrapper, env } = await asOwnGpu();
const layer = builtLayer();

/** Runs the program on the strict device, with the grants that `grantFor` makes of that device's. */
async function run(seed, mode, grantFor, onCall = () => {}) {
  const log = join(scratch(), "log");
  let questions = 0;
  const newAnswerer = (history) => {
    const strict = new StrictDevice(history);
    return {
      follow: (call, at) => (strict.follow(call), onCall(call, at)),
      answer(question) {
        const answer = strict.answer(question);
        questions++;
        return { ...answer, grant: grantFor(answer.grant, question) };
      },
    };
  };
  const options = { layer, newAnswerer, isStressed: true, signal: new AbortController().signal };
  const variables = Object.entries(env).map((pair) => pair.join("="));
  const watched = await watch(
    ["env", ...variables, ...wrapper, program, `${seed}`, mode, log],
    options,
  );
  assert.equal(watched.end.exitCode, 0);
  const [checked] = resultsOf(watched, options);
  const verdict = { ...checked, cost: checked.cost.calls, sites: undefined };
  return { results: Deno.readTextFileSync(log), questions, verdict };
}

Deno.test("grants give exactly the refusals and the verdict of asking every time", async () => {
  const total = { results: "", granted: 0, asked: 0 };
  for (let seed = 1; seed <= 12; seed++) {
    const mode = seed % 3 === 0 ? "together" : "turns";
    const granted = await run(seed, mode, (grant) => grant);
    const asked = await run(seed, mode, () => 0);
    assert.equal(granted.results, asked.results, `seed ${seed}`);
    assert.equal(asked.questions, asked.results.replaceAll("\n", "").length);
    // Threads that run at once number their calls and name their pools in no fixed order.
    const shown = ({ verdict }) =>
      mode === "turns"
        ? verdict
        : [verdict.outcome, verdict.usage, verdict.refusals.total, verdict.cost];
    assert.deepEqual(shown(granted), shown(asked), `seed ${seed}`);
    total.results += asked.results;
    total.granted += granted.questions;
    total.asked += asked.questions;
  }
  const count = (letter) => total.results.split(letter).length - 1;
  assert.ok(count("F") > 100 && count("O") > 100, "too few refusals to tell");
  assert.ok(total.asked - total.granted > count(".") / 2, "too few calls went unasked to tell");
});

Deno.test("a stack that got no grant is asked about again, whatever others get meanwhile", async () => {
  const withheld = new Map();
  let [answers, repeats, wasAsked] = [0, 0, false];
  await run(1, "turns", (_, { pool, at }) => {
    const stacks = withheld.getOrInsert(pool.live, new Set());
    if (stacks.delete(at.stack)) repeats++;
    if (++answers % 3 === 0) stacks.add(at.stack);
    wasAsked = true;
    return answers % 3 === 0 ? 0 : answers % 2 ? 5 : MAX_GRANT;
  }, (call, { stack }) => {
    if (call.op !== "allocate") return;
    assert.ok(wasAsked || !withheld.get(call.pool)?.has(stack));
    wasAsked = false;
  });
  assert.ok(repeats > 50, `${repeats}`);
});
