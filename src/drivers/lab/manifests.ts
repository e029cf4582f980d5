// Writes a bundle's own driver and layer manifests, because Debian's name their libraries by
// absolute path and Chromium's validation layer has no manifest. The new manifests use relative
// paths, so the cache folder can be moved or copied.

import { basename, join, relative } from "node:path";
import { exists } from "../../base/system/files.ts";
import { ARCHITECTURE } from "./platform.ts";

export const DRIVERS_FOLDER = "drivers";
export const LAYERS_FOLDER = "layers";

const MANIFEST_FOLDERS = ["root/usr/share/vulkan/icd.d", "root/usr/lib/chromium"];

export function writeManifests(bundle: string, { triplet } = ARCHITECTURE): void {
  const libraryFolders = [`root/usr/lib/${triplet}`, "root/usr/lib/chromium"];
  const write = (
    folder: string,
    name: string,
    library: string,
    content: (path: string) => object,
  ): void => {
    const found = libraryFolders.map((path) => join(bundle, path, library)).find(exists);
    if (found === undefined) return;
    Deno.mkdirSync(join(bundle, folder), { recursive: true });
    const manifest = content(relative(join(bundle, folder), found));
    Deno.writeTextFileSync(join(bundle, folder, name), JSON.stringify(manifest, null, 2));
  };

  for (const folder of MANIFEST_FOLDERS.map((path) => join(bundle, path)).filter(exists)) {
    for (const { name } of Deno.readDirSync(folder)) {
      if (!/_icd.*\.json$/.test(name)) continue;
      const original = JSON.parse(Deno.readTextFileSync(join(folder, name)));
      write(DRIVERS_FOLDER, name, basename(original.ICD.library_path), (path) => ({
        ...original,
        ICD: { ...original.ICD, library_path: path },
      }));
    }
  }
  write(LAYERS_FOLDER, "validation.json", "libVkLayer_khronos_validation.so", (path) => ({
    file_format_version: "1.2.0",
    layer: {
      name: "VK_LAYER_KHRONOS_validation",
      type: "GLOBAL",
      library_path: path,
      api_version: "1.4.0",
      implementation_version: "1",
      description: "Khronos validation layer",
    },
  }));
}
