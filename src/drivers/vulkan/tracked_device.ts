import { type FailingHostMemory, ProfilerLimitExceeded } from "../../engine/device.ts";
import type { Finding, Site } from "../../model/format/result.ts";
import type { Layout } from "../../model/scenario/types.ts";
import { leakFindings, overrunFindings } from "./block_findings.ts";
import { type PreparedPool, type PreparedRequest, VulkanDevice } from "./device.ts";
import type { Gpu } from "./gpu.ts";
import type { BlockOwner, HostAllocator, HostBlock } from "./host_allocator.ts";
import { Layouts } from "./layouts.ts";

const PADDING_BYTES = 4 * 2 ** 20;

/**
 * A device that attributes each host allocation to its call. Its `Gpu` must have allocation
 * callbacks.
 */
export class TrackedDevice extends VulkanDevice implements FailingHostMemory {
  readonly hostMemory: FailingHostMemory = this;
  /** Disabled, because each call must be tracked separately. */
  override readonly allocateRepeatedly = undefined;
  failedInLastCall = false;
  /** Returns the position in the scenario of the call in progress. */
  site: (() => Site) | undefined;
  /**
   * How many more pools get padding after their blocks, so that the process survives an overrun.
   */
  paddedPools = 0;
  readonly #allocator: HostAllocator;
  #blocksUntilFailure = 0;
  #setsLeft: number;

  /** Requesting more than `maxSets` sets in total ends the run with `ProfilerLimitExceeded`. */
  constructor(private readonly gpu: Gpu, maxSets = Infinity) {
    super(gpu, new Layouts(gpu));
    this.#setsLeft = maxSets;
    this.#allocator = gpu.allocator!;
    this.#allocator.takeOverruns();
    this.#allocator.disown();
    this.#allocator.shouldFail = () => {
      const fails = this.#allocator.owner?.pool !== undefined && --this.#blocksUntilFailure === 0;
      this.failedInLastCall ||= fails;
      return fails;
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
    this.#allocator.paddingBytes = this.paddedPools-- > 0 ? PADDING_BYTES : 0;
    const code = this.#track("vkCreateDescriptorPool", pool, () => super.create(pool));
    this.#allocator.paddingBytes = 0;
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

  /** The blocks that were allocated during this scenario and have not been freed. */
  held(): HostBlock[] {
    return this.#allocator.held().filter(({ owner }) => owner);
  }

  /**
   * The overruns and leaks. Call this after disposing of the device. A leak is certain only once
   * the `Gpu` is destroyed too.
   */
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
