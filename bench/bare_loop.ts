// Makes the calls of baseline.c through Deno's FFI alone, which is the lower bound for any engine in JavaScript.
// This file is a worker's entry point, so that V8 runs it with the same settings as poolscope's engine.

import { Session } from "../src/drivers/vulkan/session.ts";
import { serve } from "../src/drivers/worker/process/serve.ts";
import type { Scenario } from "../src/model/scenario/types.ts";

const SETS = 1000;
const FREE = 2;

/** `argument` is the same as for baseline.c: the number of fill rounds, or the file that lists the churn calls. */
export interface BareJob {
  scenario: Scenario;
  argument: number | string;
}

/**
 * Returns nanoseconds per allocation. Call it only once per process, because V8 folds a closure's
 * constants only while that closure has a single instance.
 */
function time({ scenario, argument }: BareJob): number {
  const session = new Session(false);
  const { vk, handle: gpu } = session.gpu(0, []);
  const { vkAllocateDescriptorSets, vkFreeDescriptorSets, vkResetDescriptorPool } = vk;
  const device = session.deviceFor(0, scenario);
  const prepared = device.preparePool(scenario.pools[0]!);
  device.create(prepared);
  const pool = prepared.handle;
  const infos = scenario.layouts.map((layout) => {
    const request = device.prepareRequest([{ layout: device.prepareLayout(layout) }]);
    // The first allocation writes the pool's handle into the request.
    device.allocate(prepared, request);
    return request;
  });
  const addresses = infos.map(({ address }) => address);
  const sets = Array.from(
    { length: SETS },
    (_, slot) => Deno.UnsafePointer.of(device.handles.halves.subarray(2 * slot)),
  );
  const [firstInfo, firstSet] = [addresses[0]!, sets[0]!];

  function fillAndReset(): void {
    for (let i = 0; i < SETS; i++) {
      if (vkAllocateDescriptorSets(gpu, firstInfo, firstSet) !== 0) {
        throw new Error("a call failed");
      }
    }
    vkResetDescriptorPool(gpu, pool, 0);
  }

  function churn(calls: Uint16Array, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      const set = sets[calls[i]! >> 2]!;
      const action = calls[i]! & 3;
      const code = action === FREE
        ? vkFreeDescriptorSets(gpu, pool, 1, set)
        : vkAllocateDescriptorSets(gpu, addresses[action]!, set);
      if (code !== 0) throw new Error("a call failed");
    }
  }

  const calls = typeof argument === "string"
    ? new Uint16Array(Deno.readFileSync(argument).buffer)
    : new Uint16Array();
  const rounds = typeof argument === "number" ? argument : 0;
  const allocations = calls.reduce((sum, call) => sum + +((call & 3) !== FREE), rounds * SETS);

  /** Makes this fraction of the calls, and returns the milliseconds that they took. */
  function run(share: number): number {
    vkResetDescriptorPool(gpu, pool, 0);
    const end = Math.floor(calls.length * share);
    const start = performance.now();
    for (let round = 0; round < rounds * share; round++) fillAndReset();
    for (let from = 0; from < end; from += SETS) churn(calls, from, Math.min(end, from + SETS));
    return performance.now() - start;
  }

  // V8 compiles the loops in this first run, which is not measured.
  run(0.25);
  return run(1) * 1e6 / allocations;
}

export const jobs = { time };

if (import.meta.main) serve(jobs);
