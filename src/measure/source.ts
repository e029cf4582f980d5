import type { DeviceInfo } from "../format/report.ts";
import type { Launch } from "../system/launch.ts";

/** A way to start Vulkan. It may give several devices. */
export interface Source {
  launch: Launch;
  lab?: DeviceInfo["lab"];
}
