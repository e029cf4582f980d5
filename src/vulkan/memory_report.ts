import { VK_DEVICE_MEMORY_REPORT_EVENT_TYPE_ALLOCATE_EXT } from "./constants.ts";
import type { Block } from "./struct.ts";
import * as S from "./structs.ts";

/** Adds up the device memory that a driver says it allocates, through VK_EXT_device_memory_report. */
export class DeviceMemoryReport {
  /** All that was ever allocated. Frees are not subtracted. */
  allocated = 0;
  readonly #callback = new Deno.UnsafeCallback(
    { parameters: ["pointer", "pointer"], result: "void" },
    (data) => {
      const view = new Deno.UnsafePointerView(data!);
      const { type, size } = S.VkDeviceMemoryReportCallbackDataEXT.offsets;
      if (view.getUint32(type) !== VK_DEVICE_MEMORY_REPORT_EVENT_TYPE_ALLOCATE_EXT) return;
      this.allocated += Number(view.getBigUint64(size));
    },
  );

  /** What to add to the chain of VkDeviceCreateInfo. */
  chain(): Block[] {
    const pfnUserCallback = Deno.UnsafePointer.value(this.#callback.pointer);
    return [
      S.VkPhysicalDeviceDeviceMemoryReportFeaturesEXT.of({ deviceMemoryReport: 1 }),
      S.VkDeviceDeviceMemoryReportCreateInfoEXT.of({ pfnUserCallback }),
    ];
  }
}
