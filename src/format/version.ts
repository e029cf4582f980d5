/** A test keeps package.json in step with this. */
export const TOOL = { name: "poolscope", version: "0.1.0" } as const;
