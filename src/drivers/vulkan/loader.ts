// The FFI bindings to the Vulkan loader.

import { Block, type Shape, u64 } from "../../base/native/struct.ts";
import { causeOf, DriverError } from "../../base/text/errors.ts";
import { codeName, RESULT } from "../../model/scenario/result_codes.ts";
import { loaderNames } from "./loader_names.ts";

/** A dispatchable handle: an instance, a physical device or a device. */
const OBJECT = "pointer";
/** A non-dispatchable handle, which need not be an address. */
const HANDLE = "u64";
const IN = "buffer";
const OUT = "buffer";
const ALLOCATOR = "pointer";
/** VkResult is signed, because error codes are negative. */
const VK_RESULT = "i32";

const CREATE = { parameters: [OBJECT, IN, ALLOCATOR, OUT], result: VK_RESULT } as const;
const DESTROY = { parameters: [OBJECT, HANDLE, ALLOCATOR], result: "void" } as const;
const QUERY = { parameters: [OBJECT, OUT], result: "void" } as const;
/** Marks the commands that a Vulkan 1.0 loader does not export. */
const SINCE_1_1 = { optional: true } as const;

// The pool calls go through the loader's exports, not vkGetDeviceProcAddr: Deno compiles a fast
// path for dlopen symbols only, and a function pointer costs about a microsecond a call.
const POOL_CALLS = {
  vkAllocateDescriptorSets: { parameters: [OBJECT, "pointer", "pointer"], result: VK_RESULT },
  vkFreeDescriptorSets: { parameters: [OBJECT, HANDLE, "u32", "pointer"], result: VK_RESULT },
  vkResetDescriptorPool: { parameters: [OBJECT, HANDLE, "u32"], result: VK_RESULT },
  vkCreateDescriptorPool: CREATE,
  vkDestroyDescriptorPool: DESTROY,
} as const satisfies Deno.ForeignLibraryInterface;

// The other commands are never timed, and compiling a fast path for each would slow a worker's start.
const SYMBOLS = {
  ...POOL_CALLS,
  vkCreateDescriptorSetLayout: CREATE,
  vkDestroyDescriptorSetLayout: DESTROY,
  vkGetDescriptorSetLayoutSupport: { parameters: [OBJECT, IN, OUT], result: "void", ...SINCE_1_1 },
  vkCreateSampler: CREATE,
  vkDestroySampler: DESTROY,
  vkCreateSamplerYcbcrConversion: { ...CREATE, ...SINCE_1_1 },
  vkDestroySamplerYcbcrConversion: { ...DESTROY, ...SINCE_1_1 },

  vkEnumerateInstanceVersion: { parameters: [OUT], result: VK_RESULT, ...SINCE_1_1 },
  vkEnumerateInstanceExtensionProperties: { parameters: [IN, OUT, OUT], result: VK_RESULT },
  vkCreateInstance: { parameters: [IN, ALLOCATOR, OUT], result: VK_RESULT },
  vkGetInstanceProcAddr: { parameters: [OBJECT, IN], result: "pointer" },
  vkEnumeratePhysicalDevices: { parameters: [OBJECT, OUT, OUT], result: VK_RESULT },
  vkEnumerateDeviceExtensionProperties: { parameters: [OBJECT, IN, OUT, OUT], result: VK_RESULT },
  vkEnumerateDeviceLayerProperties: { parameters: [OBJECT, OUT, OUT], result: VK_RESULT },
  vkGetPhysicalDeviceProperties: QUERY,
  vkGetPhysicalDeviceProperties2: { ...QUERY, ...SINCE_1_1 },
  vkGetPhysicalDeviceFeatures2: { ...QUERY, ...SINCE_1_1 },
  vkGetPhysicalDeviceMemoryProperties2: { ...QUERY, ...SINCE_1_1 },
  vkGetPhysicalDeviceQueueFamilyProperties: { parameters: [OBJECT, OUT, OUT], result: "void" },
  vkGetPhysicalDeviceFormatProperties: { parameters: [OBJECT, "u32", OUT], result: "void" },
  vkGetPhysicalDeviceImageFormatProperties2: {
    parameters: [OBJECT, IN, OUT],
    result: VK_RESULT,
    ...SINCE_1_1,
  },
  vkCreateDevice: CREATE,
  vkDestroyDevice: { parameters: [OBJECT, ALLOCATOR], result: "void" },
} as const satisfies Deno.ForeignLibraryInterface;

export type Vk = Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];

const HOW_TO_INSTALL: Partial<Record<typeof Deno.build.os, string>> = {
  windows: "Install your GPU's driver, which includes the loader",
  darwin: "Install the Vulkan SDK, or MoltenVK and vulkan-loader from Homebrew",
};

/**
 * Opens the Vulkan loader. Set `callsBack` if commands may call back into JavaScript, as they do
 * with allocation callbacks or the validation layer. V8 crashes if a callback deoptimises a caller
 * that is in a fast FFI call, so the pool calls then use function pointers, which have no fast
 * path.
 */
export function loadVulkan({ callsBack = false } = {}): Vk {
  const names = loaderNames(Deno.build.os, Deno.env.get("VULKAN_SDK"));
  let cause: unknown;
  for (const name of names) {
    try {
      // Copy the symbols into a plain object. Deno's own object is in dictionary mode, so V8 would
      // do a hash lookup on every call.
      return {
        ...throughPointers(name),
        ...callsBack ? {} : Deno.dlopen(name, POOL_CALLS).symbols,
      };
    } catch (error) {
      cause ??= error;
    }
  }
  const remedy = HOW_TO_INSTALL[Deno.build.os] ??
    "Install it (libvulkan1 on Debian and Ubuntu) and your GPU's Vulkan driver";
  throw new DriverError(`no Vulkan loader was found (${causeOf(cause)}). ${remedy}`, { cause });
}

function throughPointers(library: string): Vk {
  const definitions: [string, Deno.ForeignFunction][] = Object.entries(SYMBOLS);
  const addresses = Deno.dlopen(
    library,
    Object.fromEntries(
      definitions.map(([name, { optional }]) => [name, { type: "pointer", optional } as const]),
    ),
  ).symbols;
  return Object.fromEntries(definitions.map(([name, definition]) => {
    const address = addresses[name] as Deno.PointerValue;
    const command = address && commandAt(address, definition);
    return [name, command && command.call.bind(command)];
  })) as unknown as Vk;
}

/** A vkEnumerate* command, with every argument bound except the count and the array. */
export type Lister = (count: Uint32Array<ArrayBuffer>, items: Block | null) => number;

/** Runs Vulkan's count-then-fill idiom. Returns the items' memory and the offset of each item. */
export function enumerate(
  command: string,
  { size }: Shape,
  call: Lister,
): { items: Block; starts: number[] } {
  const count = new Uint32Array(1);
  for (;;) {
    throwIfFailed(command, call(count, null));
    const items = new Block(count[0]! * size);
    const code = count[0] === 0 ? 0 : call(count, items);
    // The list grew between the two calls.
    if (code === RESULT.VK_INCOMPLETE) continue;
    throwIfFailed(command, code);
    return { items, starts: Array.from({ length: count[0]! }, (_, index) => index * size) };
  }
}

export function enumeratePhysicalDevices(call: Lister): bigint[] {
  const { items, starts } = enumerate("vkEnumeratePhysicalDevices", u64, call);
  return starts.map((start) => items.view.getBigUint64(start, true));
}

/** Wraps the address of a command as a callable function. */
export function commandAt<const Definition extends Deno.ForeignFunction>(
  address: Deno.PointerValue,
  definition: Definition,
): Deno.UnsafeFnPointer<Definition> {
  return new Deno.UnsafeFnPointer(address as Deno.PointerObject<Definition>, definition);
}

/** Runs a command that writes one handle. */
export function createHandle(
  command: string,
  call: (out: BigUint64Array<ArrayBuffer>) => number,
): bigint {
  const out = new BigUint64Array(1);
  throwIfFailed(command, call(out));
  return out[0]!;
}

export class CallFailed extends DriverError {
  constructor(command: string, readonly code: number) {
    super(`${command} failed with ${codeName(code)}`);
  }
}

function throwIfFailed(command: string, code: number): void {
  if (code !== 0) throw new CallFailed(command, code);
}
