import { type FailingHostMemory, ProfilerLimitExceeded } from "../../engine/device.ts";
import type { Finding, Site } from "../../model/format/result.ts";
import type { Layout } from "../../model/scenario/types.ts";
import { leakFindings, overrunFindings } from "./block_findings.ts";
import { type PreparedPool, type PreparedRequest, VulkanDevice } from "./device.ts";
import type { Gpu } from "./gpu.ts";
import type { BlockOwner, HostAllocator, HostBlock } from "./host_allocator.ts";
import { Layouts } from "./layouts.ts";

const SPARE_BYTES = 4 * 2 ** 20;

/** A device on a `Gpu` with allocation callbacks, which notes what each call takes. */
export class TrackedDevice extends VulkanDevice implements FailingHostMemory {
  readonly hostMemory: FailingHostMemory = this;
  /** Each call must be tracked. */
  override readonly allocateRepeatedly = undefined;
  failedInLastCall = false;
  /** Tells which call is being made. */
  site: (() => Site) | undefined;
  /** How many more pools get room after their blocks, so that the process outlives an overrun. */
  paddedPools = 0;
  readonly #allocator: HostAllocator;
  #blocksUntilFailure = 0;
  #setsLeft: number;

  /** Asking for more than `maxSets` sets in all ends the run, as any limit of ours does. */
  constructor(private readonly gpu: Gpu, maxSets = Infinity) {
    super(gpu, new Layouts(gpu));
    this.#setsLeft = maxSets;
    this.#allocator = gpu.allocator!;
    this.#allocator.takeOverruns();
    this.#allocator.disown();
    this.#allocator.refuses = () => {
      const refused = this.#allocator.owner?.pool !== undefined && --this.#blocksUntilFailure === 0;
      this.failedInLastCall ||= refused;
      return refused;
    };
  }

  failAllocation(nth: number): void {
    this.#blocksUntilFailure = nth;
  }

  override prepareLayout(layout: Layout): bigint {
    // Samplers outlive the scenario, so they must not count as the layout's.
    for (const { immutableSamplers, ycbcr } of layout.bindings) {
      if (immutableSamplers) this.gpu.samplers.get(ycbcr);
    }
    this.#allocator.owner = {
      command: "vkCreateDescriptorSetLayout",
      site: this.site?.(),
      failed: false,
    };
    try {
      return super.prepareLayout(layout);
    } finally {
      this.#allocator.owner = undefined;
    }
  }

  override create(pool: PreparedPool): number {
    this.#allocator.spareBytes = this.paddedPools-- > 0 ? SPARE_BYTES : 0;
    const code = this.#track("vkCreateDescriptorPool", pool, () => super.create(pool));
    this.#allocator.spareBytes = 0;
    return code;
  }

  override allocate(pool: PreparedPool, request: PreparedRequest): number {
    this.#setsLeft -= request.sets;
    if (this.#setsLeft < 0) throw new ProfilerLimitExceeded("only the first calls are tracked");
    return this.#track("vkAllocateDescriptorSets", pool, () => super.allocate(pool, request));
  }

  override free(pool: PreparedPool, count: number): number {
    return this.#track("vkFreeDescriptorSets", pool, () => super.free(pool, count));
  }

  override reset(pool: PreparedPool): number {
    return this.#track("vkResetDescriptorPool", pool, () => super.reset(pool));
  }

  override destroy(pool: PreparedPool): void {
    this.#track("vkDestroyDescriptorPool", pool, () => (super.destroy(pool), 0));
  }

  /** The blocks of this scenario's that the driver still holds. */
  held(): HostBlock[] {
    return this.#allocator.held().filter(({ owner }) => owner);
  }

  /** Overruns and leaks. Ask after this is disposed of; a leak is certain once the `Gpu` is destroyed too. */
  findings(): Finding[] {
    return [...overrunFindings(this.#allocator.takeOverruns()), ...leakFindings(this.held())];
  }

  #track(command: string, { name }: PreparedPool, call: () => number): number {
    const owner: BlockOwner = { command, pool: name, site: this.site?.(), failed: false };
    this.#allocator.owner = owner;
    this.failedInLastCall = false;
    const code = call();
    owner.failed = code !== 0;
    this.#allocator.owner = undefined;
    return code;
  }
}
