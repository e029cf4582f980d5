// One VkDevice on several threads. Its owner makes the layouts, and the others get plain numbers.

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

/** Whether all threads allocate from the same VkDescriptorSetLayouts, or each from equal ones of its own. */
export type LayoutUse = "shared" | "own";

/** What one thread needs of the device, in a form that can be posted to it. */
export interface DeviceHandles {
  device: bigint;
  rules: Omit<SpecRules, "ycbcrCost">;
  ycbcrCosts: Map<YcbcrFormat, number>;
  /** By the layouts' names. */
  layouts: Record<LayoutUse, Map<string, bigint>>;
}

export class SharedDevice {
  readonly #made: Layouts;
  readonly #shared: Map<string, bigint>;

  constructor(private readonly gpu: Gpu, private readonly layouts: readonly Layout[]) {
    this.#made = new Layouts(gpu);
    this.#shared = this.#makeLayouts();
  }

  forNewThread(): DeviceHandles {
    const { ycbcrCost, ...rules } = this.gpu.rules;
    const formats = this.layouts.filter(({ name }) => this.#shared.has(name))
      .flatMap(({ bindings }) => bindings.flatMap(({ ycbcr }) => ycbcr ?? []));
    return {
      device: Deno.UnsafePointer.value(this.gpu.handle),
      rules,
      ycbcrCosts: new Map(formats.map((format) => [format, ycbcrCost(format)])),
      layouts: { shared: this.#shared, own: this.#makeLayouts() },
    };
  }

  destroy(): void {
    this.#made.destroy();
  }

  #makeLayouts(): Map<string, bigint> {
    const handles = new Map<string, bigint>();
    // The first is made twice. The unused one keeps two threads' layouts off one cache line.
    for (const layout of [...this.layouts.slice(0, 1), ...this.layouts]) {
      // The run on one thread completed, so no call of it needed a layout that cannot be made.
      unlessUnsupported(() => handles.set(layout.name, this.#made.create(layout)));
    }
    return handles;
  }
}

/** The device as another thread uses it. Both have the same pools and the same array of sets. */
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

/** The owner has checked the scenario against the device, and destroys the layouts. */
function borrowed(handles: Map<string, bigint>): LayoutSource {
  return {
    create({ name }): bigint {
      const handle = handles.get(name);
      if (handle === undefined) throw new Unsupported(`layout ${quote(name)} could not be made`);
      return handle;
    },
    checkMutableLists(): void {},
    destroy(): void {},
  };
}
