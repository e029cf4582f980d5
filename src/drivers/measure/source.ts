import type { Launch } from "../../base/system/launch.ts";
import type { DeviceInfo } from "../../model/format/report.ts";

/** A way to start Vulkan. It may give several devices. */
export interface Source {
  launch: Launch;
  lab?: DeviceInfo["lab"];
}
