import type { Feature } from "../scenario/features.ts";
import { DriverError } from "../support/errors.ts";
import { Gpu } from "./gpu.ts";
import { Instance } from "./instance.ts";
import { PhysicalDevice } from "./physical_device.ts";

/** An instance, with its devices made once for each set of features that is asked for. */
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
    if (device === undefined) throw new DriverError(`device ${index} is no longer there`);
    return device;
  }

  gpu(index: number, features: readonly Feature[]): Gpu {
    const key = [index, ...features].join();
    let gpu = this.#gpus.get(key);
    if (gpu === undefined) this.#gpus.set(key, gpu = new Gpu(this.physical(index), features));
    return gpu;
  }
}
