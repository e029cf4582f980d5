import { assert } from "../../../../tests/support/assert.ts";
import { Program } from "../../../../tests/support/program.ts";
import { Position } from "../../../model/calls/call.ts";
import { costTable } from "../../../report/check/cost.ts";
import { CallCosts } from "./costs.ts";
import { summarise } from "./summary.ts";

/**
 * Returns the functions that get a pool-churn finding, in a program that calls `step` in each
 * frame.
 */
function churners(frames, step, isRunning = true) {
  const program = new Program({ isRunning });
  for (let frame = 0; frame < frames; frame++) {
    step(program, frame);
    program.present();
  }
  const found = program.verdict("finished").findings.filter(({ id }) => id === "pool-churn");
  return found.map(({ stack }) => stack?.[0].function);
}

const once = (program, name = "job") => program.destroy(program.from(name).pool(1));

Deno.test("replacing pools frame after frame is pool churn, in a capture too", () => {
  assert.deepEqual(churners(60, (program) => once(program)), ["job"]);
  assert.deepEqual(churners(60, (program) => once(program), false), [undefined]);
  const inFlight = [];
  assert.deepEqual(
    churners(60, (program, frame) => {
      inFlight.push(program.from("frame").pool(1 + frame % 7));
      if (inFlight.length > 3) program.from("collect").destroy(inFlight.shift());
    }),
    ["frame"],
  );
  assert.deepEqual(churners(3000, (program, frame) => frame > 2000 && once(program)), ["job"]);
  assert.deepEqual(
    churners(90, (program, frame) => {
      for (let job = 0; job < 20 && frame % 3 === 0; job++) once(program, "many");
      once(program, "one");
      if (frame < 20) once(program, "loading");
    }),
    ["many", "one"],
  );
});

Deno.test("resets, growth, bursts and occasional pools are not pool churn", () => {
  let pool;
  const pools = [];
  const cases = {
    resets: (program) => program.reset(pool ??= program.pool(9)),
    "grows, then shrinks": (program, frame) =>
      frame < 100 ? pools.push(program.pool(9)) : program.destroy(pools.pop()),
    doubles: (program, frame) => Number.isInteger(Math.log2(frame)) && once(program),
    burst: (program, frame) => {
      for (let job = 0; job < 50 && frame >= 50 && frame < 90; job++) once(program);
    },
    "now and then": (program, frame) => frame % 3 === 0 && once(program),
    "a level after another": (program, frame) => {
      if (frame % 50 === 0) pools.splice(0).forEach((old) => program.destroy(old));
      pools.push(program.pool(9));
    },
  };
  for (const [name, step] of Object.entries(cases)) assert.deepEqual(churners(200, step), [], name);
  assert.deepEqual(churners(10, (program) => once(program)), []);
});

Deno.test("times are attributed to their call sites, and the worst frame is neither start-up nor exit", () => {
  const [costs, at, stacks] = [new CallCosts(), new Position(true), new Map()];
  const call = (op, name, driverNs, thread = 1) => {
    const stack = stacks.getOrInsert(name, [{ function: name, file: "src/a.c", line: 7 }]);
    costs.handleCall({ op, pool: { number: 0 } }, Object.assign(at, { stack, driverNs, thread }));
    if (op === "reset" || op === "destroy") costs.returned(op, at);
  };
  call("create", "load", 9e6);
  for (let frame = 1; frame <= 21; frame++) {
    call("reset", "begin", 100);
    for (let draw = 0; draw < 10; draw++) call("allocate", "draw", draw % 2 ? 45 : -5);
    if (frame === 12) call("create", "grow", 50_000, 2);
    at.frame++;
    costs.handleCall({ op: "present" }, at);
  }
  call("destroy", "quit", 8e6);
  const summary = summarise(costs);
  assert.deepEqual(costTable(summary, 4).rows.map(({ cells }) => cells), [
    ["create-pool", "1", "0", "9 ms", "load (a.c:7)"],
    ["destroy-pool", "1", "0", "8 ms", "quit (a.c:7)"],
    ["create-pool", "1", "0.05", "50 µs", "grow (a.c:7)"],
    ["allocate", "210", "10", "4.2 µs", "draw (a.c:7)"],
  ]);
  const { dearest, ...worst } = summary.cost.frames.worst;
  assert.deepEqual(worst, { number: 12, calls: 12, poolsMade: 1, driverNs: 50_300 });
  assert.equal(dearest.stack[0].function, "grow");
});

Deno.test("a report lists a limited number of call sites, but its totals include them all", () => {
  const program = new Program({ isRunning: true });
  const [pool, layout] = [program.pool(500), program.layout()];
  for (let site = 0; site < 500; site++) program.from(`f${site}`).allocate(pool, layout);
  const { sites, cost } = program.verdict("finished");
  assert.deepEqual([sites.length, cost.omittedSites, cost.calls], [32, 469, 501]);
});
