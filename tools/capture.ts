// GFXReconstruct on a lab driver, for the tests and the benchmarks.

import { join } from "node:path";
import { commandFor, type Launch } from "../src/base/system/launch.ts";
import { LAB_DRIVERS } from "../src/drivers/lab/catalog.ts";
import { install } from "../src/drivers/lab/install.ts";
import { launchLab } from "../src/drivers/lab/launch.ts";
import { libraryFolders } from "../src/drivers/lab/linker.ts";
import { CAPTURE_TOOLS } from "./bundles.ts";

export interface CaptureTools {
  /** Starts a program on the driver, with the capture layer available but not enabled. */
  launch: Launch;
  /** Returns the path of a bundled program, such as gfxrecon-info or vkcube. */
  tool(name: string): string;
  /** Runs a program under the capture layer, and returns the path of the capture. */
  capture(file: string, argv: string[], env?: Record<string, string>): Promise<string>;
}

/** Installs GFXReconstruct if needed, and sets it up for this lab driver. */
export async function captureTools(driver: string): Promise<CaptureTools> {
  const { folder } = await install(CAPTURE_TOOLS);
  const { launch: { wrapper, env } } = await launchLab(
    LAB_DRIVERS.find(({ name }) => name === driver)!,
  );
  const launch = {
    wrapper: wrapper.with(2, [wrapper[2], ...libraryFolders(folder)].join(":")),
    // A captured program inherits the environment for the display, so implicit layers must be disabled.
    env: {
      ...env,
      VK_LOADER_LAYERS_DISABLE: "~implicit~",
      VK_LAYER_PATH: join(folder, "root/usr/share/vulkan/explicit_layer.d"),
    },
  };
  return {
    launch,
    tool: (name) => join(folder, "root/usr/bin", name),
    async capture(file, argv, more = {}): Promise<string> {
      const env = {
        VK_INSTANCE_LAYERS: "VK_LAYER_LUNARG_gfxreconstruct",
        GFXRECON_CAPTURE_FILE: file,
        GFXRECON_CAPTURE_FILE_TIMESTAMP: "false",
        ...more,
      };
      const { success, stderr } = await commandFor(launch, argv, { env }).output();
      if (!success) throw new Error(`${argv[0]} failed: ${new TextDecoder().decode(stderr)}`);
      return file;
    },
  };
}
