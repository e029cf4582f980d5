import { cString, cStrings } from "../../base/native/struct.ts";
import { DriverError } from "../../base/text/errors.ts";
import { RESULT } from "../../model/scenario/result_codes.ts";
import * as C from "./constants.ts";
import {
  CallFailed,
  createHandle,
  enumerate,
  enumeratePhysicalDevices,
  type Lister,
  loadVulkan,
  type Vk,
} from "./loader.ts";
import { VkApplicationInfo, VkExtensionProperties, VkInstanceCreateInfo } from "./structs.ts";
import { VALIDATION_LAYER, ValidationLog } from "./validation.ts";

const PORTABILITY = "VK_KHR_portability_enumeration";

export function extensionNames(command: string, call: Lister): string[] {
  const { items, starts } = enumerate(command, VkExtensionProperties, call);
  return starts.map((start) => VkExtensionProperties.text(items, "extensionName", start));
}

/** A VkInstance. It lives as long as the worker process, so nothing destroys it. */
export class Instance {
  readonly vk: Vk;
  readonly apiVersion: number;
  readonly validation: ValidationLog | undefined;
  readonly #handle: Deno.PointerValue;

  constructor(validate: boolean) {
    this.vk = loadVulkan({ callsBack: validate });
    const version = Uint32Array.of(C.VK_API_VERSION_1_0);
    this.vk.vkEnumerateInstanceVersion?.(version);
    this.apiVersion = Math.min(version[0]! & ~0xfff, C.VK_API_VERSION_1_3);
    try {
      this.#handle = this.#create(validate);
    } catch (error) {
      throw explain(error, validate);
    }
    this.validation = validate ? new ValidationLog(this.vk, this.#handle) : undefined;
  }

  physicalDevices(): Deno.PointerValue[] {
    try {
      return enumeratePhysicalDevices((count, out) =>
        this.vk.vkEnumeratePhysicalDevices(this.#handle, count, out)
      ).map((handle) => Deno.UnsafePointer.create(handle));
    } catch (error) {
      throw explain(error, false);
    }
  }

  #create(validate: boolean): Deno.PointerValue {
    const { vk } = this;
    // MoltenVK's devices are enumerated only if the portability extension is enabled.
    const portability = extensionNames(
      "vkEnumerateInstanceExtensionProperties",
      (count, out) => vk.vkEnumerateInstanceExtensionProperties(null, count, out),
    ).includes(PORTABILITY);
    const extensions = [
      ...portability ? [PORTABILITY] : [],
      ...validate ? ["VK_EXT_debug_utils"] : [],
    ];
    const layers = validate ? [VALIDATION_LAYER] : [];
    const info = VkInstanceCreateInfo.of({
      flags: portability ? C.VK_INSTANCE_CREATE_ENUMERATE_PORTABILITY_BIT_KHR : 0,
      pApplicationInfo: VkApplicationInfo.of({
        pApplicationName: cString("poolscope"),
        apiVersion: this.apiVersion,
      }),
      enabledLayerCount: layers.length,
      ppEnabledLayerNames: cStrings(layers),
      enabledExtensionCount: extensions.length,
      ppEnabledExtensionNames: cStrings(extensions),
    });
    const handle = createHandle("vkCreateInstance", (out) => vk.vkCreateInstance(info, null, out));
    return Deno.UnsafePointer.create(handle);
  }
}

function explain(error: unknown, validate: boolean): unknown {
  if (!(error instanceof CallFailed)) return error;
  if (validate && error.code === RESULT.VK_ERROR_LAYER_NOT_PRESENT) {
    return new DriverError(
      `--validate needs ${VALIDATION_LAYER}. Install the Vulkan SDK, or vulkan-validationlayers ` +
        "on Debian and Ubuntu",
      { cause: error },
    );
  }
  return new DriverError(
    `no Vulkan device was found (${error.message}). Install your GPU's Vulkan driver`,
    { cause: error },
  );
}
