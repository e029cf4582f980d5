// A second run of a scenario, with allocation callbacks. It is not timed, and its counts are not kept.

import type { CallCounters } from "../engine/counters.ts";
import { ProfilerLimitExceeded, Unsupported } from "../engine/device.ts";
import { ScenarioRun } from "../engine/run.ts";
import type { Finding, ScenarioResult } from "../format/result.ts";
import { requiredFeatures } from "../scenario/features.ts";
import type { PoolSpec, Scenario } from "../scenario/types.ts";
import { usesCallbacks } from "../scenario/walk.ts";
import type { Gpu } from "../vulkan/gpu.ts";
import type { Session } from "../vulkan/session.ts";
import { TrackedDevice } from "../vulkan/tracked_device.ts";
import { execute } from "./execute.ts";

/** Each set costs a guarded block, so a long scenario is followed only this far unless it asks for more. */
const MAX_TRACKED_SETS = 20_000;

export interface CallbackPass {
  findings: Finding[];
  examined: NonNullable<ScenarioResult["callbackPass"]>;
}

export function callbackPass(
  session: Session,
  index: number,
  scenario: Scenario,
  counters: CallCounters,
): CallbackPass {
  const pass = track(session, index, scenario, counters);
  const twin = hostOnlyTwin(scenario);
  if (twin === undefined || pass.findings.some(({ id }) => id === "overrun")) return pass;
  const overruns = track(session, index, twin, counters).findings.filter(({ id }) =>
    id === "overrun"
  );
  return { ...pass, findings: [...pass.findings, ...overruns.map(seenInHostOnlyPool)] };
}

function track(
  session: Session,
  index: number,
  scenario: Scenario,
  counters: CallCounters,
): CallbackPass {
  let examined: CallbackPass["examined"] = "whole";
  let gpu: Gpu;
  let device: TrackedDevice;
  try {
    gpu = session.gpu(index, requiredFeatures(scenario), { callbacks: true });
    using tracked = device = new TrackedDevice(
      gpu,
      usesCallbacks(scenario) ? Infinity : MAX_TRACKED_SETS,
    );
    const run = new ScenarioRun(scenario, tracked, { counters });
    tracked.site = run.caller.site;
    execute(run);
  } catch (error) {
    if (error instanceof Unsupported) return { findings: [], examined: "failed" };
    if (!(error instanceof ProfilerLimitExceeded)) throw error;
    examined = "first-calls";
  }
  // What the driver keeps for the device, such as a cache, is no leak.
  if (device!.held().length > 0) session.destroy(gpu!);
  return {
    findings: device!.findings(),
    examined: gpu!.allocator!.wasCalled ? examined : "not-called",
  };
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
  const flags = [...pools, ...allocators.map(({ pool }) => pool)].flatMap(({ flags }) => flags);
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
