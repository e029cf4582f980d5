// The number of pool calls in a running program, and the time that they take in the driver.

import { assert } from "./support/assert.ts";
import { poolscope } from "./support/cli.ts";
import { assertMentions } from "./support/mentions.ts";
import { asOwnGpu, buildProgram, findingIds, lineOf, underLayer } from "./support/programs.ts";

const perDispatch = await buildProgram("pool-per-dispatch");

Deno.test("a pool per dispatch is reported as churn, with its line and its time, and does not fail the run", async () => {
  const { code, findings, sites, cost } = await underLayer("stress", [perDispatch]);
  assert.deepEqual([code, findingIds({ findings })], [0, ["pool-churn"]]);
  assertMentions(findings[0].message, "200 pools", "submit", /\d [µm]s\b/);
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

Deno.test("resetting a single pool is not churn, and the terminal shows its cost", async () => {
  const { wrapper, env } = await asOwnGpu();
  const { code, out } = await poolscope(
    ["record", "--fail-on", "pool-churn", "--", ...wrapper, perDispatch, "fixed"],
    { env },
  );
  assert.equal(code, 0);
  assertMentions(out, 201, "submit", "driver");
  assert.match(out, /reset +60 +1 +[\d.]+ .s +main \(pool-per-dispatch\.c:9\)/);
});

Deno.test("every kind of call is counted, with the time that the driver took", async () => {
  const { sites } = await underLayer("record", [await buildProgram("slow-allocator")]);
  const byCall = Object.fromEntries(sites.map((site) => [site.call, site]));
  assert.deepEqual(sites.map(({ calls }) => calls), [1, 1, 1, 1, 1]);
  assert.ok(byCall["create-pool"].driverNs >= 20e6 && byCall["destroy-pool"].driverNs >= 30e6);
  assert.ok(byCall.allocate.driverNs > 0 && byCall.free.driverNs > 0);
});
