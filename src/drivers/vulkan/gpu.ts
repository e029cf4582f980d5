import { cStrings } from "../../base/native/struct.ts";
import { series } from "../../base/text/words.ts";
import { SetHandles } from "../../engine/calls/set_handles.ts";
import { type SpecRules, Unsupported } from "../../engine/device.ts";
import { ALL_POOLS_LIMIT } from "../../model/scenario/device_limits.ts";
import type { Feature } from "../../model/scenario/features.ts";
import { MAX_BATCH } from "../../model/scenario/limits.ts";
import { capabilitiesFor, MAINTENANCE_1, PORTABILITY_SUBSET } from "./capabilities.ts";
import type { HostAllocator } from "./host_allocator.ts";
import { CallFailed, createHandle, loadVulkan, type Vk } from "./loader.ts";
import type { PhysicalDevice } from "./physical_device.ts";
import { Samplers } from "./samplers.ts";
import { VkDeviceCreateInfo, VkDeviceQueueCreateInfo } from "./structs.ts";

/**
 * Sized for the largest batch. Only the pages that a batch touches become resident. A thread makes
 * one call at a time, so its devices share the array, which keeps a new device cheap.
 */
const SET_HANDLES = new SetHandles(MAX_BATCH);

/** A VkDevice with exactly the given features enabled. Later scenarios reuse it. */
export class Gpu {
  readonly vk: Vk;
  readonly handle: Deno.PointerValue;
  readonly rules: SpecRules;
  readonly samplers: Samplers;
  readonly pAllocator: Deno.PointerValue;
  readonly setHandles = SET_HANDLES;

  constructor(
    readonly physical: PhysicalDevice,
    features: readonly Feature[],
    readonly allocator?: HostAllocator,
  ) {
    const supported = physical.features();
    const missing = features.filter((feature) => !supported.includes(feature));
    if (missing.length > 0) throw new Unsupported(`the device lacks ${series(missing)}`);

    this.vk = allocator ? loadVulkan({ callsBack: true }) : physical.vk;
    this.pAllocator = allocator?.pointer ?? null;
    try {
      this.handle = createDevice(this, features);
    } catch (error) {
      if (!(error instanceof CallFailed) || features.length === 0) throw error;
      throw new Unsupported(`${error.message} when enabling ${series(features)}`, {
        cause: error,
      });
    }
    this.samplers = new Samplers(physical, this.vk, this.handle);
    this.rules = {
      maintenance1: physical.namesToEnable(MAINTENANCE_1) !== undefined,
      vulkan10Codes: !physical.isVulkan11,
      maxUpdateAfterBindDescriptors: physical.limits()[ALL_POOLS_LIMIT] ?? Infinity,
      ycbcrCost: (format) => this.samplers.costOf(format),
    };
  }

  destroy(): void {
    this.samplers.destroy();
    this.vk.vkDestroyDevice(this.handle, this.pAllocator);
  }
}

function createDevice(
  { vk, physical, pAllocator }: Gpu,
  features: readonly Feature[],
): Deno.PointerValue {
  const { handle } = physical;
  const capabilities = capabilitiesFor(features);
  const wanted = capabilities.flatMap(([{ extensions }]) => extensions);
  const extensions = [
    ...new Set(
      [MAINTENANCE_1, PORTABILITY_SUBSET, ...wanted]
        .flatMap((extension) => physical.namesToEnable(extension) ?? []),
    ),
  ];
  // Nothing is submitted, but a device needs a queue, and layers expect this query to come first.
  vk.vkGetPhysicalDeviceQueueFamilyProperties(handle, new Uint32Array(1), null);
  const info = VkDeviceCreateInfo.of(
    {
      queueCreateInfoCount: 1,
      pQueueCreateInfos: VkDeviceQueueCreateInfo.of({
        queueCount: 1,
        pQueuePriorities: new Uint32Array(1),
      }),
      enabledExtensionCount: extensions.length,
      ppEnabledExtensionNames: cStrings(extensions),
    },
    ...capabilities.map(([{ struct }, members]) =>
      struct.of(Object.fromEntries(members.map((member) => [member, 1])))
    ),
  );
  const device = createHandle(
    "vkCreateDevice",
    (out) => vk.vkCreateDevice(handle, info, pAllocator, out),
  );
  return Deno.UnsafePointer.create(device);
}
