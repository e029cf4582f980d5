import { type Block, type Struct, u64 } from "../../base/native/struct.ts";
import type { DeviceInfo } from "../../model/format/report.ts";
import { ALL_POOLS_LIMIT, type DeviceLimits } from "../../model/scenario/device_limits.ts";
import type { Feature } from "../../model/scenario/features.ts";
import * as caps from "./capabilities.ts";
import { VK_API_VERSION_1_1, VK_MAX_MEMORY_HEAPS } from "./constants.ts";
import { extensionNames, type Instance } from "./instance.ts";
import { enumerate, type Vk } from "./loader.ts";
import { MESA_SHIM_LIBRARY, SHIM_LIBRARY } from "./shim.ts";
import * as S from "./structs.ts";
import { apiVersionText, driverVersionText } from "./versions.ts";

const TYPES = ["other", "integrated", "discrete", "virtual", "cpu"] as const;

const LIMIT_STRUCTS: [Struct, caps.Extension][] = [
  [S.VkPhysicalDeviceDescriptorIndexingProperties, caps.DESCRIPTOR_INDEXING],
  [S.VkPhysicalDeviceInlineUniformBlockProperties, caps.INLINE_UNIFORM_BLOCK],
  [S.VkPhysicalDeviceAccelerationStructurePropertiesKHR, caps.ACCELERATION_STRUCTURE],
  [S.VkPhysicalDeviceMaintenance3Properties, caps.MAINTENANCE_3],
  [S.VkPhysicalDeviceVulkan13Properties, caps.VULKAN_1_3],
];

/** A VkPhysicalDevice's properties, features and limits. */
export class PhysicalDevice {
  readonly vk: Vk;
  /** The usable API version: the lower of the device's and the instance's. */
  readonly apiVersion: number;
  readonly #extensions: string[];
  readonly #properties = S.VkPhysicalDeviceProperties.of();
  #limits: DeviceLimits | undefined;
  readonly #loaded = new Map<string, boolean>();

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

  get isSoftware(): boolean {
    return this.#type() === "cpu";
  }

  /** Whether the driver runs on Mesa's drm-shim, whose GPU memory is limited. */
  get hasShimLimit(): boolean {
    return this.#hasLoaded(MESA_SHIM_LIBRARY);
  }

  /** The names to enable for an extension: none where it is core, undefined where it is missing. */
  namesToEnable({ names, core }: caps.Extension): string[] | undefined {
    if (core !== undefined && this.apiVersion >= core) return [];
    const name = names.find((name) => this.#extensions.includes(name));
    return name === undefined ? undefined : [name];
  }

  features(): Feature[] {
    return caps.CAPABILITIES.flatMap(({ struct, extensions, features }) => {
      if (!this.#supports(...extensions)) return [];
      // descriptorPoolOverallocation is preset, because its extension makes it mandatory and the
      // mock driver does not write it.
      const found = struct.of(
        features.includes("descriptorPoolOverallocation")
          ? { descriptorPoolOverallocation: 1 }
          : {},
      );
      this.vk.vkGetPhysicalDeviceFeatures2!(this.handle, S.VkPhysicalDeviceFeatures2.of({}, found));
      return features.filter((name) => !(name in struct.offsets) || struct.u32(found, name) !== 0);
    }).sort();
  }

  /** The active layers, including those that poolscope did not enable. */
  layers(): string[] {
    const { items, starts } = enumerate(
      "vkEnumerateDeviceLayerProperties",
      S.VkLayerProperties,
      (count, out) => this.vk.vkEnumerateDeviceLayerProperties(this.handle, count, out),
    );
    return starts.map((start) => S.VkLayerProperties.text(items, "layerName", start));
  }

  /** The limits on descriptors that the device reports. */
  limits(): DeviceLimits {
    if (this.#limits) return this.#limits;
    const limits: DeviceLimits = this.#limits = {};
    const read = (struct: Struct, block: Block | undefined, start = 0): void => {
      for (const name of Object.keys(struct.offsets)) {
        // A driver that does not know the struct leaves it zero.
        const value = block && name.startsWith("max") && struct.u32(block, name, start);
        if (value) limits[name] = value;
      }
    };
    read(S.VkPhysicalDeviceLimits, this.#properties, S.VkPhysicalDeviceProperties.offsets.limits);
    for (const [struct, extension] of LIMIT_STRUCTS) read(struct, this.#query(struct, extension));
    return limits;
  }

  /** Returns a function that reads the bytes in use on all heaps, if the device reports them. */
  budgetReader(): (() => number) | undefined {
    // A software renderer reports the whole machine's memory, which says nothing about a pool.
    if (!this.#supports(caps.MEMORY_BUDGET) || this.isSoftware) return undefined;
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
      memoryBudget: this.budgetReader() !== undefined,
      maxUpdateAfterBindDescriptorsInAllPools: this.limits()[ALL_POOLS_LIMIT] ?? null,
    };
  }

  /** Whether pools get buffers from a kernel driver, or from a shim that stands in for one. */
  get hasGpuMemory(): boolean {
    const kind = this.#kind(S.VkPhysicalDeviceProperties.text(this.#properties, "deviceName"));
    return kind === "hardware" || kind === "shim";
  }

  #kind(name: string): DeviceInfo["kind"] {
    if (/\bMock\b/.test(name)) return "mock";
    if (this.isSoftware) return "software";
    if (this.#hasLoaded(SHIM_LIBRARY)) return "shim";
    return Deno.env.get("RADV_FORCE_FAMILY") && name.includes("RADV") ? "null" : "hardware";
  }

  /** A driver on a shim describes itself as hardware, so the shim is found in the memory map. */
  #hasLoaded(shim: string): boolean {
    return Deno.build.os === "linux" && !this.isSoftware && this.#loaded.getOrInsertComputed(
      shim,
      () => Deno.readTextFileSync("/proc/self/maps").includes(shim),
    );
  }

  #type(): DeviceInfo["type"] {
    return TYPES[this.#property("deviceType")] ?? "other";
  }

  #property(field: keyof typeof S.VkPhysicalDeviceProperties.offsets): number {
    return S.VkPhysicalDeviceProperties.u32(this.#properties, field);
  }

  #supports(...extensions: caps.Extension[]): boolean {
    return this.isVulkan11 &&
      extensions.every((extension) => this.namesToEnable(extension) !== undefined);
  }

  #query(struct: Struct, extension: caps.Extension): Block | undefined {
    if (!this.#supports(extension)) return undefined;
    const found = struct.of();
    this.vk.vkGetPhysicalDeviceProperties2!(
      this.handle,
      S.VkPhysicalDeviceProperties2.of({}, found),
    );
    return found;
  }
}
