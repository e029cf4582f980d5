// Measures what a program's pools cost on one device, in a worker.

import type { Launch } from "../../base/system/launch.ts";
import { DriverError } from "../../base/text/errors.ts";
import type { DeviceInfo } from "../../model/format/report.ts";
import type { Memory } from "../../model/format/result.ts";
import { requiredFeatures } from "../../model/scenario/features.ts";
import { EMPTY_SCENARIO, type PoolSpec } from "../../model/scenario/types.ts";
import type { ScenarioWorker } from "./jobs.ts";
import type { Limits } from "./process/process.ts";
import { SharedWorker } from "./process/shared_worker.ts";

const ENTRY = new URL("./entry.ts", import.meta.url);
const WORKER_MEMORY_BYTES = 2 ** 31;

/** The job saves all its results after each pool, so a long list would take quadratic time. */
const POOLS_PER_JOB = 128;

/** So many descriptors that a driver which reserves memory for them must show it. */
const PROBE_DESCRIPTORS = 2 ** 18;

/** A worker that creates pools, one at a time, until its time is used up. */
export class PoolMeter implements AsyncDisposable {
  readonly #worker: ScenarioWorker;
  readonly #started = performance.now();

  constructor(
    launch: Launch,
    private readonly limits: Pick<Limits, "timeoutMs" | "signal">,
  ) {
    this.#worker = new SharedWorker(ENTRY, launch, ["listDevices"]);
  }

  async devices(): Promise<DeviceInfo[]> {
    const reply = await this.#worker.ask("listDevices", { validate: false }, this.#limitsLeft);
    if (reply.failure) throw new DriverError("the driver crashed or hung while listing devices");
    return reply.output.devices;
  }

  /**
   * Whether creating a pool shows the memory of its descriptors. It does not on a driver that
   * allocates each set separately, nor where no meter sees that memory.
   */
  async reservesAtCreation(device: DeviceInfo): Promise<boolean> {
    const [small = 0, large = 0] = await this.bytesOf(
      device,
      [1, PROBE_DESCRIPTORS].map(probePool),
    );
    if (this.#limitsLeft.timeoutMs <= 0) throw new DriverError("the driver took too long");
    return large - small >= PROBE_DESCRIPTORS;
  }

  /**
   * Returns the bytes that creating each pool allocates. A pool gets undefined if it needs a feature
   * that the device lacks, if its creation fails or shows no memory, or if no time is left for it.
   */
  async bytesOf(device: DeviceInfo, pools: readonly PoolSpec[]): Promise<(number | undefined)[]> {
    const costs = new Map<PoolSpec, number>();
    const left = pools.filter((pool) =>
      requiredFeatures({ ...EMPTY_SCENARIO, pools: [pool] })
        .every((feature) => device.features.includes(feature))
    );
    while (left.length > 0 && this.#limitsLeft.timeoutMs > 0) {
      const isFresh = !this.#worker.isUsed;
      const items = left.splice(0, POOLS_PER_JOB);
      const results = await this.#ask(device, items);
      for (const [index, cost] of results.entries()) {
        const bytes = (cost?.host ?? 0) + (cost?.device ?? 0);
        if (bytes > 0) costs.set(items[index]!, bytes);
      }
      // Earlier pools may have used up a shim's address space, so a failure is final only for the
      // first pool of a process.
      const again = items.filter((_, index) => !results[index] && !(isFresh && index === 0));
      left.unshift(...again);
      if (again.length > 0) await this.#worker.discard();
    }
    return pools.map((pool) => costs.get(pool));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#worker.discard();
  }

  async #ask({ index }: DeviceInfo, items: PoolSpec[]): Promise<(Memory | undefined)[]> {
    const scenario = { ...EMPTY_SCENARIO, pools: items };
    const job = { scenario, device: index, validate: false, items };
    const reply = await this.#worker.ask("poolCosts", job, this.#limitsLeft);
    return reply.failure ? reply.failure.checkpoint as Memory[] ?? [] : reply.output;
  }

  get #limitsLeft(): Limits {
    const timeoutMs = this.limits.timeoutMs - (performance.now() - this.#started);
    return { ...this.limits, timeoutMs, memoryBytes: WORKER_MEMORY_BYTES };
  }
}

function probePool(count: number): PoolSpec {
  const sizes = [{ type: "uniform_buffer" as const, count }];
  return { name: "probe", maxSets: 1, flags: [], sizes, maxInlineUniformBlockBindings: 0 };
}
