export const MAX_U32 = 0xffff_ffff;

/** JSON may be larger, because imported captures are. Reading takes 15 times the size in memory. */
export const MAX_YAML_BYTES = 16 * 2 ** 20;
export const MAX_JSON_BYTES = 200 * 2 ** 20;

/** Sets in one call, and immutable samplers in one binding. */
export const MAX_BATCH = 2 ** 20;

/** Live sets whose handles are kept so that they can be freed. Other sets cost us nothing. */
export const MAX_KEPT_SETS = 10_000_000;

/** Copies of a scenario that run at once. */
export const MAX_THREADS = 64;
