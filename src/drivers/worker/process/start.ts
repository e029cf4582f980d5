// This file has few imports, so that the drivers can load in parallel with the worker's modules.

import { prepareToCrash } from "../../../base/native/host_process.ts";
import { preloadDrivers } from "../../vulkan/preload.ts";

/** Starts a worker that runs the `jobs` that a file exports. */
export async function start(jobsFile: URL): Promise<never> {
  prepareToCrash();
  const preloading = preloadDrivers();
  // With literal specifiers, Deno would load these modules before it ran the lines above.
  const { jobs } = await import(jobsFile.href);
  const { serve }: typeof import("./serve.ts") = await import(import.meta.resolve("./serve.ts"));
  await preloading;
  return serve(jobs);
}
