import type { Launch } from "../../base/system/launch.ts";
import type { DeviceInfo } from "../../model/format/report.ts";

/**
 * One way to load Vulkan: the system's drivers, an --icd manifest or a lab driver. It may provide
 * several devices.
 */
export interface Source {
  launch: Launch;
  lab?: DeviceInfo["lab"];
}
