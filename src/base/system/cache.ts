import { resolve } from "node:path";
import { DriverError } from "../text/errors.ts";

/** A folder of the cache, which is all that poolscope keeps between runs. */
export function cacheFolder(name: "lab" | "layer"): string {
  const { get } = Deno.env;
  const home = get("HOME") || get("USERPROFILE");
  const base = get("XDG_CACHE_HOME") || (home && resolve(home, ".cache"));
  const cache = get("POOLSCOPE_CACHE") || (base && resolve(base, "poolscope"));
  if (!cache) {
    throw new DriverError(`no home folder is set; set POOLSCOPE_CACHE to a folder for the ${name}`);
  }
  return resolve(cache, name);
}
