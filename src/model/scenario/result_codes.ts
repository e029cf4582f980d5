export const RESULT = {
  VK_SUCCESS: 0,
  VK_INCOMPLETE: 5,
  VK_ERROR_OUT_OF_HOST_MEMORY: -1,
  VK_ERROR_OUT_OF_DEVICE_MEMORY: -2,
  VK_ERROR_INITIALIZATION_FAILED: -3,
  VK_ERROR_DEVICE_LOST: -4,
  VK_ERROR_MEMORY_MAP_FAILED: -5,
  VK_ERROR_LAYER_NOT_PRESENT: -6,
  VK_ERROR_EXTENSION_NOT_PRESENT: -7,
  VK_ERROR_FEATURE_NOT_PRESENT: -8,
  VK_ERROR_INCOMPATIBLE_DRIVER: -9,
  VK_ERROR_TOO_MANY_OBJECTS: -10,
  VK_ERROR_FORMAT_NOT_SUPPORTED: -11,
  VK_ERROR_FRAGMENTED_POOL: -12,
  VK_ERROR_UNKNOWN: -13,
  VK_ERROR_VALIDATION_FAILED_EXT: -1000011001,
  VK_ERROR_OUT_OF_POOL_MEMORY: -1000069000,
  VK_ERROR_FRAGMENTATION: -1000161000,
} as const;

/**
 * The codes that can mean a full pool. A driver that counts bytes may return either for a full
 * pool, and any driver may return either for fragmentation.
 */
export const FULL_POOL_CODES = [
  RESULT.VK_ERROR_OUT_OF_POOL_MEMORY,
  RESULT.VK_ERROR_FRAGMENTED_POOL,
] as const;

const NAMES = new Map<number, string>(Object.entries(RESULT).map(([name, code]) => [code, name]));

/** Returns a result code's name, or its number if the code is unknown. */
export function codeName(code: number): string {
  return NAMES.get(code) ?? String(code);
}

/** Reads a code's number, or its name in C, Vulkan-Hpp or ash. `VK_ERROR_` is optional. */
export function parseCode(spelling: string): number | undefined {
  if (/^-?\d{1,10}$/.test(spelling)) return Number(spelling);
  const upper = spelling.replace(/^(\w*::)*Result::/, "")
    .replace(/^e([A-Z][a-z]\w*)$/, (_, words: string) => words.replace(/(?<=[a-z])[A-Z]/g, "_$&"))
    .toUpperCase().replace(/_(KHR|EXT)$/, "");
  const names = [upper, `VK_${upper}`, `VK_ERROR_${upper}`].flatMap((
    name,
  ) => [name, `${name}_EXT`]);
  return Object.entries(RESULT).find(([name]) => names.includes(name))?.[1];
}

export function isOutOfMemory(code: number): boolean {
  return code === RESULT.VK_ERROR_OUT_OF_HOST_MEMORY ||
    code === RESULT.VK_ERROR_OUT_OF_DEVICE_MEMORY;
}
