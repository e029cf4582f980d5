import { cString } from "../../base/native/struct.ts";
import { plural } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding, ScenarioResult } from "../../model/format/result.ts";
import * as C from "./constants.ts";
import { commandAt, createHandle, type Vk } from "./loader.ts";
import {
  VkDebugUtilsMessengerCallbackDataEXT,
  VkDebugUtilsMessengerCreateInfoEXT,
} from "./structs.ts";

export const VALIDATION_LAYER = "VK_LAYER_KHRONOS_validation";

const MAX_MESSAGES = 8;

/** Collects the errors that the validation layer reports. */
export class ValidationLog {
  #errors = 0;
  readonly #messages: string[] = [];
  readonly #callback = new Deno.UnsafeCallback(
    { parameters: ["u32", "u32", "pointer", "pointer"], result: "u32" },
    (_severity, _types, data) => {
      const message = new Deno.UnsafePointerView(data!)
        .getPointer(VkDebugUtilsMessengerCallbackDataEXT.offsets.pMessage);
      if (this.#errors++ < MAX_MESSAGES && message) {
        this.#messages.push(Deno.UnsafePointerView.getCString(message));
      }
      return 0;
    },
  );

  constructor(vk: Vk, instance: Deno.PointerValue) {
    const command = "vkCreateDebugUtilsMessengerEXT";
    const create = commandAt(vk.vkGetInstanceProcAddr(instance, cString(command)), {
      parameters: ["pointer", "buffer", "pointer", "buffer"],
      result: "i32",
    });
    const info = VkDebugUtilsMessengerCreateInfoEXT.of({
      messageSeverity: C.VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
      messageType: C.VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT,
      pfnUserCallback: Deno.UnsafePointer.value(this.#callback.pointer),
    });
    createHandle(command, (out) => create.call(instance, info, null, out));
  }

  /** The errors since the last `clear`. */
  read(): NonNullable<ScenarioResult["validation"]> {
    return { errors: this.#errors, messages: [...this.#messages] };
  }

  findings(): Finding[] {
    if (this.#errors === 0) return [];
    const message = `The validation layer reported ${plural(this.#errors, "error")}. The first: `;
    return [makeFinding("invalid-usage", message + this.#messages[0])];
  }

  clear(): void {
    this.#errors = this.#messages.length = 0;
  }
}
