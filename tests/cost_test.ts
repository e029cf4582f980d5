// What pools cost, in running programs.

import { assert } from "./support/assert.ts";
import { poolscope } from "./support/cli.ts";
import { asOwnGpu, buildProgram, findingIds, lineOf, underLayer } from "./support/programs.ts";

const perDispatch = await buildProgram("pool-per-dispatch");

Deno.test("a pool for each dispatch is churn, with its line and its time, and fails nothing", async () => {
  const { code, findings, sites, cost } = await underLayer("stress", [perDispatch]);
  assert.deepEqual([code, findingIds({ findings })], [0, ["pool-churn"]]);
  assert.match(
    findings[0].message,
    /200 pools a submit.* takes [\d.]+ [µm]s a submit in the driver/,
  );
  assert.equal(findings[0].stack[1].line, lineOf("pool-per-dispatch.c", "make_pool(0, 1, 1, 1)"));
  assert.deepEqual(
    sites.map(({ call, calls, callsPerFrame }) => [call, calls, callsPerFrame]).sort(),
    [
      ["allocate", 12_000, 200],
      ["create-pool", 12_000, 200],
      ["destroy-pool", 12_000, 200],
    ],
  );
  assert.equal(cost.frames.worst.poolsMade, 200);
});

Deno.test("one pool that is reset is no churn, and the terminal shows its cost", async () => {
  const { wrapper, env } = await asOwnGpu();
  const { code, out } = await poolscope(
    ["record", "--fail-on", "pool-churn", "--", ...wrapper, perDispatch, "fixed"],
    { env },
  );
  assert.equal(code, 0);
  assert.match(out.replace(/\s+/g, " "), /A submit costs 201 pool calls.*driver that it ran on/);
  assert.match(out, /reset +60 +1 +[\d.]+ .s +main \(pool-per-dispatch\.c:9\)/);
});

Deno.test("every kind of call is counted, with the time that the driver took", async () => {
  const { sites } = await underLayer("record", [await buildProgram("slow-allocator")]);
  const by = Object.fromEntries(sites.map((site) => [site.call, site]));
  assert.deepEqual(sites.map(({ calls }) => calls), [1, 1, 1, 1, 1]);
  assert.ok(by["create-pool"].driverNs >= 20e6 && by["destroy-pool"].driverNs >= 30e6);
  assert.ok(by.allocate.driverNs > 0 && by.free.driverNs > 0);
});
