/** The library names and paths at which to look for the Vulkan loader, in order. */
export function loaderNames(os: typeof Deno.build.os, sdk?: string): string[] {
  if (os === "windows") return ["vulkan-1.dll"];
  if (os !== "darwin") return ["libvulkan.so.1", "libvulkan.so"];
  // macOS does not search the folders where the SDK and Homebrew put the loader.
  const folders = ["", ...sdk ? [`${sdk}/lib/`] : [], "/usr/local/lib/", "/opt/homebrew/lib/"];
  return ["libvulkan.1.dylib", "libMoltenVK.dylib"]
    .flatMap((name) => folders.map((folder) => folder + name));
}
