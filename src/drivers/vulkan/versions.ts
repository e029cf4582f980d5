import * as C from "./constants.ts";

export function apiVersionText(version: number): string {
  return `${(version >>> 22) & 0x7f}.${(version >>> 12) & 0x3ff}.${version & 0xfff}`;
}

/**
 * Decodes `driverVersion`. Most drivers use the API version's encoding, but three have their own.
 */
export function driverVersionText(raw: number, driverId: number): string {
  switch (driverId) {
    case C.VK_DRIVER_ID_NVIDIA_PROPRIETARY: {
      const minor = String((raw >>> 14) & 0xff).padStart(2, "0");
      return `${raw >>> 22}.${minor}.${(raw >>> 6) & 0xff}.${raw & 0x3f}`;
    }
    case C.VK_DRIVER_ID_INTEL_PROPRIETARY_WINDOWS:
      return `${raw >>> 14}.${raw & 0x3fff}`;
    case C.VK_DRIVER_ID_MOLTENVK:
      return `${Math.floor(raw / 10000)}.${Math.floor(raw / 100) % 100}.${raw % 100}`;
    default:
      return `${raw >>> 22}.${(raw >>> 12) & 0x3ff}.${raw & 0xfff}`;
  }
}
