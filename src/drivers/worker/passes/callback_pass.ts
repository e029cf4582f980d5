// Runs a scenario a second time with allocation callbacks, to find a driver's leaks and buffer
// overruns. This pass is not timed, and its call counts are discarded.

import type { CallCounters } from "../../../engine/calls/counters.ts";
import { ProfilerLimitExceeded, Unsupported } from "../../../engine/device.ts";
import { ScenarioRun } from "../../../engine/run.ts";
import { isOverrun } from "../../../model/format/findings.ts";
import type { Finding, ScenarioResult } from "../../../model/format/result.ts";
import { requiredFeatures } from "../../../model/scenario/features.ts";
import type { PoolSpec, Scenario } from "../../../model/scenario/types.ts";
import { declaredPools } from "../../../model/scenario/walk.ts";
import { TrackedDevice } from "../../vulkan/tracked_device.ts";
import { execute, type ReplayTarget } from "../execute.ts";

/** Only this many pools get padding: it costs only address space, but there may be thousands. */
const PADDED_POOLS = 32;

export interface CallbackPass {
  findings: Finding[];
  examined: NonNullable<ScenarioResult["callbackPass"]>;
}

/** Runs the scenario until it has requested `maxSets` sets in total. */
export function callbackPass(target: ReplayTarget, maxSets: number): CallbackPass {
  const variant = hostOnlyVariant(target.scenario);
  const guarded = variant && track({ ...target, scenario: variant }, maxSets);
  // The host-only variant runs first, and replaces the original if it finds an overrun. The
  // original would make the same write into unguarded memory, and might crash before reporting it.
  return guarded?.findings.some(isOverrun)
    ? { ...guarded, findings: guarded.findings.map(seenInHostOnlyPool) }
    : track(target, maxSets);
}

function track(
  { session, index, scenario, counters }: ReplayTarget,
  maxSets: number,
): CallbackPass {
  try {
    const gpu = session.gpu(index, requiredFeatures(scenario), { callbacks: true });
    const device = new TrackedDevice(gpu, maxSets);
    device.paddedPools = PADDED_POOLS;
    const examined = runOn(device, scenario, counters);
    // The device is destroyed first, because memory that it owns, such as a cache, is not a leak.
    if (device.held().length > 0) session.destroy(gpu);
    return {
      findings: device.findings(),
      examined: gpu.allocator!.wasCalled ? examined : "not-called",
    };
  } catch (error) {
    if (error instanceof Unsupported) return { findings: [], examined: "failed" };
    throw error;
  }
}

function runOn(
  device: TrackedDevice,
  scenario: Scenario,
  counters: CallCounters,
): "whole" | "first-calls" {
  using _ = device;
  counters.clear();
  const run = new ScenarioRun(scenario, device, { counters });
  device.site = run.caller.site;
  try {
    execute(run);
    return "whole";
  } catch (error) {
    if (error instanceof ProfilerLimitExceeded) return "first-calls";
    throw error;
  }
}

/**
 * Returns the scenario with host-only pools, if that could reveal an overrun. A driver writes
 * immutable samplers into a set when it allocates the set. That is normally GPU memory, which has
 * no guard bytes, but a host-only pool gets it from the allocation callbacks.
 */
function hostOnlyVariant(scenario: Scenario): Scenario | undefined {
  const { layouts, pools, allocators, capture } = scenario;
  const writesSamplers = layouts.some(({ bindings }) =>
    bindings.some((one) => one.immutableSamplers)
  );
  const flags = declaredPools(scenario).flatMap(({ flags }) => flags);
  if (
    !writesSamplers || capture || flags.includes("update_after_bind") || flags.includes("host_only")
  ) return;
  const hostOnly = (pool: PoolSpec): PoolSpec => ({ ...pool, flags: [...pool.flags, "host_only"] });
  return {
    ...scenario,
    pools: pools.map(hostOnly),
    allocators: allocators.map((allocator) => ({ ...allocator, pool: hostOnly(allocator.pool) })),
  };
}

function seenInHostOnlyPool(finding: Finding): Finding {
  return {
    ...finding,
    message:
      `${finding.message} poolscope added the host_only flag to the pool, so that it could place guard bytes around the pool's memory.`,
    advice:
      "To report it, add the pool flag host_only and `allocationCallbacks: true` to the scenario, " +
      "and send the program from `poolscope export` to the driver's maintainers.",
  };
}
