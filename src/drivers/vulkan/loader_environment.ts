// Explains why the Vulkan loader may ignore the environment variables that select its drivers.

import { C_LIBRARY } from "../../base/native/host_process.ts";
import { isAdministrator, isWine } from "../../base/native/windows.ts";

/** The cause and the remedy, if there is a known reason why VK_DRIVER_FILES has no effect here. */
export function whyDriverFilesIgnored(): string | undefined {
  if (Deno.build.os === "windows" && isWine()) {
    return "Wine uses the host system's drivers. Set VK_DRIVER_FILES on the host, before Wine starts";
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
    return "VK_DRIVER_FILES was removed from the worker's environment, perhaps by a wrapper or a " +
      "sandbox. Run poolscope directly, or pick an installed driver with --device";
  }
}

function isSecureExecution(): boolean {
  const AT_SECURE = 23n;
  return Deno.dlopen(C_LIBRARY, { getauxval: { parameters: ["u64"], result: "u64" } })
    .symbols.getauxval(AT_SECURE) !== 0n;
}
