import { DriverError } from "../../base/text/errors.ts";
import { type Feature, requiredFeatures } from "../../model/scenario/features.ts";
import type { Scenario } from "../../model/scenario/types.ts";
import { usesCallbacks } from "../../model/scenario/walk.ts";
import { VulkanDevice } from "./device.ts";
import { Gpu } from "./gpu.ts";
import { HostAllocator } from "./host_allocator.ts";
import { Instance } from "./instance.ts";
import { Layouts } from "./layouts.ts";
import { PhysicalDevice } from "./physical_device.ts";
import { TrackedDevice } from "./tracked_device.ts";

/** A Vulkan instance, with a cached VkDevice for each combination of features that is requested. */
export class Session {
  readonly instance: Instance;
  readonly physicalDevices: PhysicalDevice[];
  readonly #gpus = new Map<string, Gpu>();

  constructor(validate: boolean) {
    this.instance = new Instance(validate);
    this.physicalDevices = this.instance.physicalDevices()
      .map((handle, index) => new PhysicalDevice(this.instance, handle, index));
  }

  physical(index: number): PhysicalDevice {
    const device = this.physicalDevices[index];
    if (device === undefined) throw new DriverError(`device ${index} is no longer available`);
    return device;
  }

  /**
   * Returns the device with these features, creating it if necessary. With `callbacks`, it uses a
   * `HostAllocator`, which a `TrackedDevice` requires.
   */
  gpu(index: number, features: readonly Feature[], { callbacks = false } = {}): Gpu {
    return this.#gpus.getOrInsertComputed(
      keyOf(index, features, callbacks),
      () => new Gpu(this.physical(index), features, callbacks ? new HostAllocator() : undefined),
    );
  }

  /** The device on which a scenario's own calls are made. */
  deviceFor(index: number, scenario: Scenario): VulkanDevice {
    const callbacks = usesCallbacks(scenario);
    // A running program's needs are not known in advance, so every feature is enabled.
    const features = scenario.capture?.isLive
      ? this.physical(index).features()
      : requiredFeatures(scenario);
    const gpu = this.gpu(index, features, { callbacks });
    return callbacks ? new TrackedDevice(gpu) : plainDevice(gpu);
  }

  destroy(gpu: Gpu): void {
    for (const [key, kept] of this.#gpus) if (kept === gpu) this.#gpus.delete(key);
    gpu.destroy();
  }

  /**
   * Makes the scenario's next run use a new VkDevice, because a driver may give a pool a larger
   * buffer that an earlier pool left in the device's cache. A device without GPU memory has no such
   * buffers, and is kept: it can take longer to create than a run takes.
   */
  clearCache(index: number, scenario: Scenario): void {
    const gpu = this.#gpus.get(keyOf(index, requiredFeatures(scenario), usesCallbacks(scenario)));
    if (gpu?.physical.hasGpuMemory) this.destroy(gpu);
  }
}

/** A device that does not track host allocations. */
export function plainDevice(gpu: Gpu): VulkanDevice {
  return new VulkanDevice(gpu, new Layouts(gpu));
}

function keyOf(index: number, features: readonly Feature[], callbacks: boolean): string {
  return [index, callbacks, ...features].join();
}
