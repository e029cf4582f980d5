// Queries a driver's library directly, without the loader.

import { C_LIBRARY } from "../../base/native/host_process.ts";
import { cString } from "../../base/native/struct.ts";
import { moduleHandle } from "../../base/native/windows.ts";
import { causeOf } from "../../base/text/errors.ts";
import { VK_API_VERSION_1_0 } from "./constants.ts";
import { commandAt, createHandle, enumeratePhysicalDevices } from "./loader.ts";
import { VkApplicationInfo, VkInstanceCreateInfo, VkPhysicalDeviceProperties } from "./structs.ts";

/**
 * The last version of the loader-driver interface in which devices are enumerated the same way on
 * every platform.
 */
const INTERFACE_VERSION = 5;

export interface DeviceIds {
  vendorId: number;
  deviceId: number;
}

/**
 * Whether this process has already loaded the library. The system resolves the name as it did for
 * the Vulkan loader.
 */
export function isLoaded(library: string): boolean {
  if (Deno.build.os === "windows") return moduleHandle(library) !== null;
  const [RTLD_LAZY, RTLD_NOLOAD] = [1, Deno.build.os === "darwin" ? 0x10 : 4];
  // Before glibc 2.34, dlopen is in a library of its own.
  const { dlopen } = Deno.dlopen(Deno.build.os === "linux" ? "libdl.so.2" : C_LIBRARY, {
    dlopen: { parameters: ["buffer", "i32"], result: "pointer" },
  }).symbols;
  return dlopen(cString(library), RTLD_LAZY | RTLD_NOLOAD) !== null;
}

/** Returns the system's reason if the library cannot be loaded. Loading it runs its code. */
export function whyUnloadable(library: string): string | undefined {
  try {
    Deno.dlopen(library, {});
  } catch (error) {
    return causeOf(error).replace(/^(Could not open library: )+/, "");
  }
}

/**
 * The devices that the library itself enumerates. The instance created for this is never destroyed.
 */
export function devicesOfLibrary(library: string): DeviceIds[] {
  const icd = Deno.dlopen(library, {
    vk_icdGetInstanceProcAddr: { parameters: ["u64", "buffer"], result: "pointer" },
    vk_icdNegotiateLoaderICDInterfaceVersion: {
      parameters: ["buffer"],
      result: "i32",
      optional: true,
    },
  }).symbols;
  icd.vk_icdNegotiateLoaderICDInterfaceVersion?.(Uint32Array.of(INTERFACE_VERSION));

  const addressOf = (instance: bigint, name: string): Deno.PointerValue =>
    icd.vk_icdGetInstanceProcAddr(instance, cString(name));

  const info = VkInstanceCreateInfo.of({
    pApplicationInfo: VkApplicationInfo.of({ apiVersion: VK_API_VERSION_1_0 }),
  });
  const create = commandAt(addressOf(0n, "vkCreateInstance"), {
    parameters: ["buffer", "pointer", "buffer"],
    result: "i32",
  });
  const instance = createHandle("vkCreateInstance", (out) => create.call(info, null, out));
  const list = commandAt(addressOf(instance, "vkEnumeratePhysicalDevices"), {
    parameters: ["u64", "buffer", "buffer"],
    result: "i32",
  });
  const describe = commandAt(addressOf(instance, "vkGetPhysicalDeviceProperties"), {
    parameters: ["u64", "buffer"],
    result: "void",
  });
  return enumeratePhysicalDevices((count, out) => list.call(instance, count, out)).map((handle) => {
    const properties = VkPhysicalDeviceProperties.of();
    describe.call(handle, properties);
    return {
      vendorId: VkPhysicalDeviceProperties.u32(properties, "vendorID"),
      deviceId: VkPhysicalDeviceProperties.u32(properties, "deviceID"),
    };
  });
}
