import type { DeviceInfo } from "../format/report.ts";
import type { Feature } from "../scenario/features.ts";
import * as caps from "./capabilities.ts";
import { VK_API_VERSION_1_1, VK_MAX_MEMORY_HEAPS } from "./constants.ts";
import { extensionNames, type Instance } from "./instance.ts";
import { enumerate, type Vk } from "./loader.ts";
import { type Block, type Struct, u64 } from "./struct.ts";
import * as S from "./structs.ts";
import { apiVersionText, driverVersionText } from "./versions.ts";

const TYPES = ["other", "integrated", "discrete", "virtual", "cpu"] as const;

/** What a VkPhysicalDevice is and offers. */
export class PhysicalDevice {
  readonly vk: Vk;
  /** The lower of the device's version and the instance's: what may be used. */
  readonly apiVersion: number;
  readonly #extensions: string[];
  readonly #properties = S.VkPhysicalDeviceProperties.of();

  constructor(instance: Instance, readonly handle: Deno.PointerValue, readonly index: number) {
    const vk = this.vk = instance.vk;
    vk.vkGetPhysicalDeviceProperties(handle, this.#properties);
    this.apiVersion = Math.min(instance.apiVersion, this.#property("apiVersion"));
    this.#extensions = extensionNames(
      "vkEnumerateDeviceExtensionProperties",
      (count, out) => vk.vkEnumerateDeviceExtensionProperties(handle, null, count, out),
    );
  }

  get isVulkan11(): boolean {
    return this.apiVersion >= VK_API_VERSION_1_1;
  }

  /** The names to enable for an extension: none where it is core, undefined where it is missing. */
  namesToEnable({ names, core }: caps.Extension): string[] | undefined {
    if (core !== undefined && this.apiVersion >= core) return [];
    const name = names.find((name) => this.#extensions.includes(name));
    return name === undefined ? undefined : [name];
  }

  features(): Feature[] {
    return caps.CAPABILITIES.flatMap(({ struct, extensions, features }) => {
      if (!this.#offers(...extensions)) return [];
      // The extension makes this feature mandatory. A real driver writes it; the mock one does not.
      const found = struct.of(
        features.includes("descriptorPoolOverallocation")
          ? { descriptorPoolOverallocation: 1 }
          : {},
      );
      this.vk.vkGetPhysicalDeviceFeatures2!(this.handle, S.VkPhysicalDeviceFeatures2.of({}, found));
      return features.filter((name) => !(name in struct.offsets) || struct.u32(found, name) !== 0);
    }).sort();
  }

  /** The layers that are active, whoever asked for them. */
  layers(): string[] {
    const { items, starts } = enumerate(
      "vkEnumerateDeviceLayerProperties",
      S.VkLayerProperties,
      (count, out) => this.vk.vkEnumerateDeviceLayerProperties(this.handle, count, out),
    );
    return starts.map((start) => S.VkLayerProperties.text(items, "layerName", start));
  }

  maxUpdateAfterBindDescriptors(): number | null {
    const struct = S.VkPhysicalDeviceDescriptorIndexingProperties;
    const found = this.#query(struct, caps.DESCRIPTOR_INDEXING);
    return found && struct.u32(found, "maxUpdateAfterBindDescriptorsInAllPools") || null;
  }

  maxInlineUniformBlockSize(): number {
    const struct = S.VkPhysicalDeviceInlineUniformBlockProperties;
    const found = this.#query(struct, caps.INLINE_UNIFORM_BLOCK);
    return found ? struct.u32(found, "maxInlineUniformBlockSize") : 0;
  }

  /** A function that gives the bytes in use on all heaps, where the device can tell. */
  memoryMeter(): (() => number) | undefined {
    // A software renderer reports the whole machine's memory, which says nothing about a pool.
    if (!this.#offers(caps.MEMORY_BUDGET) || this.#type() === "cpu") return undefined;
    const budget = S.VkPhysicalDeviceMemoryBudgetPropertiesEXT.of();
    const properties = S.VkPhysicalDeviceMemoryProperties2.of({}, budget);
    const { heapUsage } = S.VkPhysicalDeviceMemoryBudgetPropertiesEXT.offsets;
    return () => {
      this.vk.vkGetPhysicalDeviceMemoryProperties2!(this.handle, properties);
      let total = 0;
      for (let heap = 0; heap < VK_MAX_MEMORY_HEAPS; heap++) {
        total += Number(budget.view.getBigUint64(heapUsage + heap * u64.size, true));
      }
      return total;
    };
  }

  describe(): DeviceInfo {
    const struct = S.VkPhysicalDeviceDriverProperties;
    const driver = this.#query(struct, caps.DRIVER_PROPERTIES) ?? struct.of();
    const name = S.VkPhysicalDeviceProperties.text(this.#properties, "deviceName");
    const rawVersion = this.#property("driverVersion");
    return {
      index: this.index,
      name,
      type: this.#type(),
      kind: this.#kind(name),
      vendorId: this.#property("vendorID"),
      deviceId: this.#property("deviceID"),
      apiVersion: apiVersionText(this.#property("apiVersion")),
      driver: {
        name: struct.text(driver, "driverName"),
        info: struct.text(driver, "driverInfo"),
        version: driverVersionText(rawVersion, struct.u32(driver, "driverID")),
        rawVersion,
      },
      features: this.features(),
      memoryBudget: this.memoryMeter() !== undefined,
      maxUpdateAfterBindDescriptorsInAllPools: this.maxUpdateAfterBindDescriptors(),
    };
  }

  /** A driver over a shim describes itself as hardware, so the process has to give it away. */
  #kind(name: string): DeviceInfo["kind"] {
    if (/\bMock\b/.test(name)) return "mock";
    if (this.#type() === "cpu") return "software";
    if (Deno.build.os !== "linux") return "hardware";
    if (Deno.readTextFileSync("/proc/self/maps").includes("_drm_shim.so")) return "shim";
    return Deno.env.get("RADV_FORCE_FAMILY") && name.includes("RADV") ? "null" : "hardware";
  }

  #type(): DeviceInfo["type"] {
    return TYPES[this.#property("deviceType")] ?? "other";
  }

  #property(field: keyof typeof S.VkPhysicalDeviceProperties.offsets): number {
    return S.VkPhysicalDeviceProperties.u32(this.#properties, field);
  }

  #offers(...extensions: caps.Extension[]): boolean {
    return this.isVulkan11 && extensions.every((one) => this.namesToEnable(one) !== undefined);
  }

  #query(struct: Struct, extension: caps.Extension): Block | undefined {
    if (!this.#offers(extension)) return undefined;
    const found = struct.of();
    this.vk.vkGetPhysicalDeviceProperties2!(
      this.handle,
      S.VkPhysicalDeviceProperties2.of({}, found),
    );
    return found;
  }
}
