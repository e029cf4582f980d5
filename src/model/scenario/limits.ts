export const MAX_U32 = 0xffff_ffff;

/**
 * JSON files may be larger, because imported captures are. Parsing a file needs 15 times its size
 * in memory.
 */
export const MAX_YAML_BYTES = 16 * 2 ** 20;
export const MAX_JSON_BYTES = 200 * 2 ** 20;

/** The most sets in one call, and the most immutable samplers in one binding. */
export const MAX_BATCH = 2 ** 20;

/** The most live sets whose handles are kept for freeing. Other sets use none of our memory. */
export const MAX_KEPT_SETS = 10_000_000;

/** The most copies of a scenario that run concurrently. */
export const MAX_THREADS = 64;

/** The most runs that one scenario stands for: its combinations of parameters, times its seeds. */
export const MAX_RUNS = 10_000;

/** The most values in all combinations of a scenario together, which are all kept in memory. */
export const MAX_SCAN_VALUES = 10_000_000;
