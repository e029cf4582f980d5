// A sweep blames no sound allocator, and what passes one survives every lab driver.

import * as fc from "fast-check";
import { assert } from "./support/assert.ts";
import { DRIVERS, isAvailable } from "./support/lab.ts";
import { buildProgram, underLayer } from "./support/programs.ts";

/** Set this for a longer search than the suite has time for. */
const ROUNDS = Number(Deno.env.get("POOLSCOPE_SWEEP_ROUNDS") ?? 1);

const ANY = ["reset", "free", "keep"];

/** Each policy, with the lifetimes that it makes sense for. */
const SOUND = {
  "grows": ANY,
  "searches": ANY,
  "counts": ANY,
  "defers": ANY,
  "batches": ["reset", "keep"],
  "flushes": ["reset"],
  "evicts": ["free"],
};
const FAULTY = {
  "one-code": ANY,
  "one-place": ANY,
  "old-pool": ANY,
  "drops": ANY,
  "ignores": ANY,
  "aborts": ANY,
  "evicts-once": ["free"],
};

async function workloads(policy, lifetimes, seed) {
  const number = (min, max) => fc.noBias(fc.integer({ min, max }));
  const workload = fc.tuple(
    fc.constant(policy),
    fc.noBias(fc.constantFrom(...lifetimes)),
    number(1, 2),
    number(8, 120),
    number(8, 200),
    number(1, 3),
    number(2, 8),
    number(4, 60),
    number(1, 9999),
  );
  return (await fc.sample(workload, { seed, numRuns: ROUNDS })).map((args) => args.map(String));
}

async function stress(name, args, ...options) {
  return await underLayer("stress", [await buildProgram(name), ...args], { options });
}

async function assertSurvivesTheLab(name, args) {
  for (const driver of DRIVERS.filter(isAvailable)) {
    const { program, err, findings } = await stress(name, args, "--lab", driver);
    // A driver that breaks a guarantee may refuse what no sweep would.
    if (findings.some(({ labDriver, fault }) => labDriver && fault === "driver")) continue;
    assert.equal(program.exitCode, 0, `${name} ${args.join(" ")} on ${driver}`);
    assert.doesNotMatch(err, /dropped [1-9]/, `${name} ${args.join(" ")} on ${driver}`);
  }
}

const passesInFull = ({ code, sweep }) =>
  code === 0 && sweep.every(({ outcome }) => outcome !== "not-reached");

Deno.test("no sound policy is blamed, and each of its failures is proved", async () => {
  for (const [seed, [policy, lifetimes]] of Object.entries(SOUND).entries()) {
    for (const args of await workloads(policy, lifetimes, seed)) {
      const { code, findings, sweep } = await stress("policies", args, "--sweep");
      const blamed = findings.filter(({ id }) => id === "unserved" || id === "broken-recovery");
      assert.deepEqual([code, blamed], [0, []], args.join(" "));
      // A light run cannot show that one counts, and a part of a batch changes the count of writes.
      const unproved = sweep.filter(({ call, outcome }) =>
        call === "allocate" && outcome !== "recovers" && !["counts", "batches"].includes(policy)
      );
      assert.deepEqual(unproved.map(({ outcome }) => outcome), [], args.join(" "));
    }
  }
});

Deno.test("a faulty policy fails a sweep, or else its calls survive every lab driver", async () => {
  const fates = new Set();
  for (const [seed, [policy, lifetimes]] of Object.entries(FAULTY).entries()) {
    for (const args of await workloads(policy, lifetimes, seed)) {
      const result = await stress("policies", args, "--sweep");
      fates.add(passesInFull(result));
      if (passesInFull(result)) await assertSurvivesTheLab("policies", args);
      else assert.equal(result.code, 1, args.join(" "));
    }
  }
  assert.equal(fates.size, 2, "the seeds give programs that pass, and programs that fail");
});

Deno.test("the case programs that pass a sweep survive every lab driver", async () => {
  const cases = [["end-first", "fixed"], ["full-is-fragmented", "fixed"]];
  const more = [["hard-cap"], ["counts-its-own"], ["three-pools"], ["grows"], [
    "one-code-only",
    "fixed",
  ]];
  for (const [name, ...args] of ROUNDS > 1 ? [...cases, ...more] : cases) {
    assert.ok(passesInFull(await stress(name, args, "--sweep")), name);
    await assertSurvivesTheLab(name, args);
  }
});
