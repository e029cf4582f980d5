// Shares one VkDevice between threads. The owning thread creates the layouts, and posts their
// handles to the others.

import { quote } from "../../base/text/suggest.ts";
import { SetHandles } from "../../engine/calls/set_handles.ts";
import { type SpecRules, Unsupported } from "../../engine/device.ts";
import { MAX_BATCH } from "../../model/scenario/limits.ts";
import type { Layout } from "../../model/scenario/types.ts";
import type { YcbcrFormat } from "../../model/scenario/vocabulary.ts";
import { type DeviceAccess, type LayoutSource, VulkanDevice } from "./device.ts";
import type { Gpu } from "./gpu.ts";
import { Layouts } from "./layouts.ts";
import { loadVulkan } from "./loader.ts";
import { unlessUnsupported } from "./unless_unsupported.ts";

/**
 * Whether all threads use the same VkDescriptorSetLayouts, or each has its own identical copies.
 */
export type LayoutUse = "shared" | "own";

/** What one thread needs of the device, in a form that can be posted to it. */
export interface DeviceHandles {
  device: bigint;
  rules: Omit<SpecRules, "ycbcrCost">;
  ycbcrCosts: Map<YcbcrFormat, number>;
  /** The layouts' handles, keyed by name. */
  layouts: Record<LayoutUse, Map<string, bigint>>;
}

/** The owning thread's side of a shared device. */
export class SharedDevice {
  readonly #created: Layouts;
  readonly #shared: Map<string, bigint>;

  constructor(private readonly gpu: Gpu, private readonly layouts: readonly Layout[]) {
    this.#created = new Layouts(gpu);
    this.#shared = this.#createLayouts();
  }

  forNewThread(): DeviceHandles {
    const { ycbcrCost, ...rules } = this.gpu.rules;
    const formats = this.layouts.filter(({ name }) => this.#shared.has(name))
      .flatMap(({ bindings }) => bindings.flatMap(({ ycbcr }) => ycbcr ?? []));
    return {
      device: Deno.UnsafePointer.value(this.gpu.handle),
      rules,
      ycbcrCosts: new Map(formats.map((format) => [format, ycbcrCost(format)])),
      layouts: { shared: this.#shared, own: this.#createLayouts() },
    };
  }

  destroy(): void {
    this.#created.destroy();
  }

  #createLayouts(): Map<string, bigint> {
    const handles = new Map<string, bigint>();
    // The first layout is created twice. The unused copy is padding that keeps two threads' layouts
    // off the same cache line.
    for (const layout of [...this.layouts.slice(0, 1), ...this.layouts]) {
      // An unsupported layout can be skipped: the single-threaded run completed, so no call uses
      // it.
      unlessUnsupported(() => handles.set(layout.name, this.#created.create(layout)));
    }
    return handles;
  }
}

/**
 * Attaches a thread to the device. The two results differ only in their layouts: they can use the
 * same pools, and share one array of set handles.
 */
export function attachTo(handles: DeviceHandles): Record<LayoutUse, VulkanDevice> {
  const access: DeviceAccess = {
    vk: loadVulkan(),
    handle: Deno.UnsafePointer.create(handles.device),
    rules: { ...handles.rules, ycbcrCost: (format) => handles.ycbcrCosts.get(format) ?? 1 },
    pAllocator: null,
    setHandles: new SetHandles(MAX_BATCH),
  };
  const { shared, own } = handles.layouts;
  return {
    shared: new VulkanDevice(access, borrowed(shared)),
    own: new VulkanDevice(access, borrowed(own)),
  };
}

/** Layouts that belong to the owning thread, which has checked their support and destroys them. */
function borrowed(handles: Map<string, bigint>): LayoutSource {
  return {
    create({ name }): bigint {
      const handle = handles.get(name);
      if (handle === undefined) throw new Unsupported(`layout ${quote(name)} could not be created`);
      return handle;
    },
    checkMutableLists(): void {},
    destroy(): void {},
  };
}
