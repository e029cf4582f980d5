/** A test checks that package.json has the same version. */
export const TOOL = { name: "poolscope", version: "0.1.0" } as const;

export const REPORT_FORMAT = "poolscope-report";
export const REPORT_VERSION = 1;

export const CHECK_FORMAT = "poolscope-check";
export const CHECK_VERSION = 1;

/** The comparison.json of `compare --baseline`. */
export const BASELINE_FORMAT = "poolscope-baseline-comparison";
export const BASELINE_VERSION = 1;
