import { basename } from "node:path";
import { parseJson } from "../../base/parsing/json.ts";
import { readText } from "../../base/system/files.ts";
import { InputError, locating } from "../../base/text/errors.ts";
import { gpuFrom } from "../../drivers/vulkan/gpu_file.ts";
import type { GpuFile } from "../../model/scenario/device_limits.ts";
import type { Args } from "../args.ts";

const MAX_GPU_FILE_BYTES = 64 * 2 ** 20;

/** Reads the device limits from each file that --gpu names. */
export function gpuOption(args: Args): GpuFile[] {
  return args.all("gpu").map((file) => {
    const text = readText(file, MAX_GPU_FILE_BYTES);
    const remedy = 'give the file that "vulkaninfo --json" writes';
    // Redirected output may start with the loader's or the driver's warnings.
    const start = text.search(/^\s*[{[]\s*["{]/m);
    if (start === -1) throw new InputError(`${file}: this is not JSON; ${remedy}`);
    const json = text.slice(0, start).replace(/[^\n]/g, " ") + text.slice(start);
    // Some versions of vulkaninfo repeat a key. Our parser rejects that, so it is used only to locate a syntax error.
    const gpu = gpuFrom(locating(file, json, () => parseLeniently(json)), basename(file));
    if (gpu === undefined) {
      throw new InputError(`${file}: it holds no descriptor limits; ${remedy}`);
    }
    return gpu;
  });
}

function parseLeniently(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return parseJson(json).value;
  }
}
