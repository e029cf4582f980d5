// A second run of a scenario, with allocation callbacks. It is not timed, and its counts are not kept.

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

/** Padding costs only address space, but a scenario may have thousands of pools. */
const PADDED_POOLS = 32;

export interface CallbackPass {
  findings: Finding[];
  examined: NonNullable<ScenarioResult["callbackPass"]>;
}

/** Follows the scenario until it has asked for `maxSets` sets in all. */
export function callbackPass(target: ReplayTarget, maxSets: number): CallbackPass {
  const twin = hostOnlyTwin(target.scenario);
  const guarded = twin && track({ ...target, scenario: twin }, maxSets);
  // The scenario as written would make the same write where nothing guards it, and the process
  // might not live to report what it has seen. So the twin goes first, and then stands in for it.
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
    // What the driver keeps for the device, such as a cache, is no leak.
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
 * A driver writes immutable samplers into a set as it allocates it. That memory is the GPU's and has
 * no guards, except in a host-only pool.
 */
function hostOnlyTwin(scenario: Scenario): Scenario | undefined {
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
      `${finding.message} This was seen with the pool made host-only, where its memory can be guarded.`,
    advice:
      "To report it, add the pool flag host_only and `allocationCallbacks: true` to the scenario, " +
      "and send the program from `poolscope export`.",
  };
}
