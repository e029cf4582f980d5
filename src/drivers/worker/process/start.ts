// This file imports little, so that the drivers can be loading while a worker's modules do.

import { prepareToCrash } from "../../../base/native/host_process.ts";
import { preloadDrivers } from "../../vulkan/preload.ts";

/** Starts a worker that serves the `jobs` which a file exports. */
export async function start(jobsFile: URL): Promise<never> {
  prepareToCrash();
  const preloading = preloadDrivers();
  // Deno would read all the files behind a literal name before it ran the lines above.
  const { jobs } = await import(jobsFile.href);
  const { serve }: typeof import("./serve.ts") = await import(import.meta.resolve("./serve.ts"));
  await preloading;
  return serve(jobs);
}
