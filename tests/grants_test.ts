// A grant lets the layer allocate without querying the allocation policy. Grants must not change any result.

import { join } from "node:path";
import { MAX_GRANT } from "../src/stress/policies/policy.ts";
import { StrictDevice } from "../src/stress/policies/strict_device.ts";
import { resultsOf } from "../src/stress/results.ts";
import { Injector } from "../src/stress/sweep/injector.ts";
import { BASELINE, parsePlan } from "../src/stress/sweep/plan.ts";
import { idOf } from "../src/stress/sweep/stack_ids.ts";
import { watch } from "../src/stress/watch.ts";
import { builtLayer } from "../src/trace/layer/build.ts";
import { assert } from "./support/assert.ts";
import { OOPM } from "./support/program.ts";
import { asOwnGpu, buildProgram } from "./support/programs.ts";
import { scratch } from "./support/scratch.ts";

const program = await buildProgram("random-calls");
const { wrapper, env } = await asOwnGpu();
const layer = builtLayer();

const newStrictDevice = (history) => new StrictDevice(history);

/** Runs the program under a policy, and replaces each of that policy's grants with what `grantFor` returns. */
async function run(seed, mode, grantFor, { onCall = () => {}, newInner = newStrictDevice } = {}) {
  const log = join(scratch(), "log");
  let queries = 0;
  const newPolicy = (history) => {
    const inner = newInner(history);
    return {
      follow: (call, at) => (inner.follow(call, at), onCall(call, at)),
      decide(allocation) {
        const decision = inner.decide(allocation);
        queries++;
        return { ...decision, grant: grantFor(decision.grant, allocation) };
      },
    };
  };
  const options = { layer, newPolicy, isStressed: true, signal: new AbortController().signal };
  const variables = Object.entries(env).map((pair) => pair.join("="));
  const watched = await watch(
    ["env", ...variables, ...wrapper, program, `${seed}`, mode, log],
    options,
  );
  assert.equal(watched.end.exitCode, 0);
  const [checked] = resultsOf(watched, options);
  const verdict = { ...checked, cost: checked.cost.calls, sites: undefined };
  return { results: Deno.readTextFileSync(log), queries, verdict };
}

Deno.test("grants cause the same failures and the same verdict as a query for every allocation", async () => {
  const total = { results: "", granted: 0, queried: 0 };
  for (let seed = 1; seed <= 12; seed++) {
    const mode = seed % 3 === 0 ? "together" : "turns";
    const granted = await run(seed, mode, (grant) => grant);
    const queried = await run(seed, mode, () => 0);
    assert.equal(granted.results, queried.results, `seed ${seed}`);
    assert.equal(queried.queries, queried.results.replaceAll("\n", "").length);
    // With concurrent threads, call numbers and pool names differ from run to run.
    const shown = ({ verdict }) =>
      mode === "turns"
        ? verdict
        : [verdict.outcome, verdict.usage, verdict.refusals.total, verdict.cost];
    assert.deepEqual(shown(granted), shown(queried), `seed ${seed}`);
    total.results += queried.results;
    total.granted += granted.queries;
    total.queried += queried.queries;
  }
  const count = (letter) => total.results.split(letter).length - 1;
  assert.ok(count("F") > 100 && count("O") > 100, "too few allocations failed to compare the runs");
  assert.ok(total.queried - total.granted > count(".") / 2, "the grants saved too few queries");
});

Deno.test("a call stack without a grant is queried again, even if other stacks get grants meanwhile", async () => {
  const withheld = new Map();
  let [decisions, repeats, wasQueried] = [0, 0, false];
  await run(1, "turns", (_, { pool, at }) => {
    const stacks = withheld.getOrInsert(pool.live, new Set());
    if (stacks.delete(at.stack)) repeats++;
    if (++decisions % 3 === 0) stacks.add(at.stack);
    wasQueried = true;
    return decisions % 3 === 0 ? 0 : decisions % 2 ? 5 : MAX_GRANT;
  }, {
    onCall(call, { stack }) {
      if (call.op !== "allocate") return;
      assert.ok(wasQueried || !withheld.get(call.pool)?.has(stack));
      wasQueried = false;
    },
  });
  assert.ok(repeats > 50, `${repeats}`);
});

Deno.test("a sweep's runs fail the same calls with grants as with a query for every allocation", async () => {
  let injector;
  const under = (plan, grantFor) =>
    run(1, "turns", grantFor, { newInner: (history) => injector = new Injector(plan, history) });
  await under(BASELINE, (grant) => grant);
  const injections = injector.callSites.statistics(0).filter(({ call }) => call === "allocate")
    .map(({ stack, calls }) => ({ callSite: idOf(stack), code: OOPM, nth: calls - 20 }));
  for (const plan of [{ ...BASELINE, injections }, parsePlan("slack"), parsePlan("no-reuse")]) {
    const granted = await under(plan, (grant) => grant);
    const queried = await under(plan, () => 0);
    assert.match(queried.results, /[OF]/, plan.device);
    assert.equal(granted.results, queried.results, plan.device);
    const saved = queried.queries - granted.queries;
    assert.ok(saved > queried.queries / 10, `${plan.device}: the grants saved ${saved} queries`);
  }
});
