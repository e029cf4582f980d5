// Why the Vulkan loader may not heed the variables that choose its drivers.

import { C_LIBRARY } from "../../base/native/host_process.ts";
import { isAdministrator, isWine } from "../../base/native/windows.ts";

/** The cause and the remedy, if this process has a known reason not to heed VK_DRIVER_FILES. */
export function whyDriverFilesIgnored(): string | undefined {
  if (Deno.build.os === "windows" && isWine()) {
    return "Wine uses the drivers of the system around it. Set VK_DRIVER_FILES there, before Wine starts";
  }
  if (Deno.build.os === "windows" && isAdministrator()) {
    return "The loader ignores VK_DRIVER_FILES in an elevated process. Run poolscope without " +
      "administrator rights, or register the driver and pick it with --device";
  }
  if (Deno.build.os === "linux" && isSecureExecution()) {
    return "The loader ignores VK_DRIVER_FILES in a process that is setuid, setgid or has file " +
      "capabilities. Run poolscope with a Deno that has none of these";
  }
  if (!Deno.env.has("VK_DRIVER_FILES")) {
    return "Something removed VK_DRIVER_FILES from the worker's environment, as a wrapper or a " +
      "sandbox may. Run poolscope without it, or pick an installed driver with --device";
  }
}

function isSecureExecution(): boolean {
  const AT_SECURE = 23n;
  return Deno.dlopen(C_LIBRARY, { getauxval: { parameters: ["u64"], result: "u64" } })
    .symbols.getauxval(AT_SECURE) !== 0n;
}
