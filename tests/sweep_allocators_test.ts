// A sweep blames no correct allocator, and a program that passes a sweep also works on every lab driver.

import * as fc from "fast-check";
import { assert } from "./support/assert.ts";
import { DRIVERS, isAvailable } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { buildProgram, noteText, underLayer } from "./support/programs.ts";

/** Set this for a longer search than the suite has time for. */
const ROUNDS = Number(Deno.env.get("POOLSCOPE_SWEEP_ROUNDS") ?? 1);

/** The Debian 12 drivers, which every machine that runs the tests has. */
const REQUIRED_DRIVERS = ["lavapipe-22", "radv-22", "swiftshader"];

const ANY = ["reset", "free", "keep"];

/** The allocators of policies.c, each with the set lifetimes that it supports. */
const CORRECT = {
  "grows": ANY,
  "searches": ANY,
  "counts": ANY,
  "defers": ANY,
  "batches": ["reset", "keep"],
  "flushes": ["reset"],
  "evicts": ["free"],
};
const BUGGY = {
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

/** Asserts that a program works on a lab driver. Returns the reason if the run could not show that. */
async function examineOn(driver, name, args) {
  if (!isAvailable(driver)) return "the driver is not installed";
  const result = await stress(name, args, "--lab", driver);
  // Only policies.c can drop work, and it always prints how much.
  const works = result.program.exitCode === 0 &&
    (name !== "policies" || /^dropped 0$/m.test(result.err));
  // A driver with a bug may return an error that no sweep injects.
  const bug = result.findings.find(({ labDriver, fault }) => labDriver && fault === "driver");
  if (!works && bug) return `the program failed after the driver bug ${bug.id}`;
  assert.ok(works, `${name} ${args.join(" ")} on ${driver}:\n${result.err}`);
  const note = noteText(result, "lab");
  assertMentions(note, driver);
  // The note mentions the strict device if it decided any call in place of the lab driver.
  return note.includes("strict device") ? note : undefined;
}

/** Examines each program on each lab driver, and fails if a required driver was skipped for all of them. */
async function assertWorkOnLabDrivers(test, programs) {
  const examined = new Set();
  for (const [name, ...args] of programs) {
    for (const driver of DRIVERS) {
      const whySkipped = await examineOn(driver, name, args);
      if (whySkipped === undefined) examined.add(driver);
      else {
        const title = `${driver}: ${[name, ...args].join(" ")} (SKIPPED: ${whySkipped})`;
        await test.step({ name: title, ignore: true, fn() {} });
      }
    }
  }
  const missed = REQUIRED_DRIVERS.filter((driver) => !examined.has(driver));
  assert.deepEqual(missed, [], `no program was examined on ${missed}`);
}

/** The lab drivers create every pool here, so only failed allocations bear on what they will do. */
const SWEEP_ALLOCATIONS = ["--sweep", "--inject", "pool-full,fragmented"];

const passesInFull = ({ code, sweep }) =>
  code === 0 && sweep.every(({ outcome }) => outcome !== "not-reached");

Deno.test("no correct allocator is blamed, and each is seen to recover from every injected failure", async () => {
  for (const [seed, [policy, lifetimes]] of Object.entries(CORRECT).entries()) {
    for (const args of await workloads(policy, lifetimes, seed)) {
      const { code, findings, sweep } = await stress("policies", args, "--sweep");
      const blamed = findings.filter(({ id }) => id === "unserved" || id === "broken-recovery");
      assert.deepEqual([code, blamed], [0, []], args.join(" "));
      // A light workload cannot show that an allocator counts its sets, and a smaller batch changes
      // the number of writes.
      const unconfirmed = sweep.filter(({ call, outcome }) =>
        call === "allocate" && outcome !== "recovers" && !["counts", "batches"].includes(policy)
      );
      assert.deepEqual(unconfirmed.map(({ outcome }) => outcome), [], args.join(" "));
    }
  }
});

Deno.test("a buggy allocator fails a sweep, or else its workload works on every lab driver", async (test) => {
  const [passed, failed] = [[], []];
  for (const [seed, [policy, lifetimes]] of Object.entries(BUGGY).entries()) {
    for (const args of await workloads(policy, lifetimes, seed)) {
      const result = await stress("policies", args, ...SWEEP_ALLOCATIONS);
      (passesInFull(result) ? passed : failed).push(["policies", ...args]);
      if (!passesInFull(result)) assert.equal(result.code, 1, args.join(" "));
    }
  }
  assert.ok(
    passed.length > 0 && failed.length > 0,
    "the seeds must produce both kinds of workload",
  );
  await assertWorkOnLabDrivers(test, passed);
});

Deno.test("the test programs that pass a sweep work on every lab driver", async (test) => {
  const cases = [["end-first", "fixed"], ["full-is-fragmented", "fixed"]];
  const more = [["hard-cap"], ["counts-its-own"], ["three-pools"], ["grows"], [
    "one-code-only",
    "fixed",
  ]];
  const programs = ROUNDS > 1 ? [...cases, ...more] : cases;
  for (const [name, ...args] of programs) {
    assert.ok(passesInFull(await stress(name, args, ...SWEEP_ALLOCATIONS)), name);
  }
  await assertWorkOnLabDrivers(test, programs);
});
