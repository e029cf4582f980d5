// Builds C against the Vulkan headers and a lab loader, for oracles, baselines and exported programs.

import { join } from "node:path";
import { CHROMIUM } from "../src/drivers/lab/catalog.ts";
import { install } from "../src/drivers/lab/install.ts";
import { libraryFolders } from "../src/drivers/lab/linker.ts";
import { HEADERS } from "./bundles.ts";

/** Compiles one source file, and returns the path of the output. */
export async function compileC(
  source: string,
  output: string,
  ...flags: string[]
): Promise<string> {
  const include = join((await install(HEADERS)).folder, "root/usr/include");
  const [libraries] = libraryFolders((await install(CHROMIUM)).folder);
  const args = [
    ...["-std=c99", "-Wall", "-Wextra", "-Werror", "-O2", "-isystem", include, ...flags],
    ...[source, "-o", output, "-Wl,--as-needed", join(libraries!, "libvulkan.so.1")],
  ];
  const { success, stderr } = await new Deno.Command("cc", { args }).output();
  if (!success) throw new Error(`cc failed on ${source}:\n${new TextDecoder().decode(stderr)}`);
  return output;
}
