import { loaderNames } from "./loader_names.ts";

/**
 * Has the loader open the drivers' libraries on another thread, which takes about as long as
 * loading a worker's modules. It keeps them open for the instance that follows.
 */
export async function preloadDrivers(): Promise<void> {
  const [name] = loaderNames(Deno.build.os);
  try {
    await Deno.dlopen(name!, {
      vkEnumerateInstanceExtensionProperties: {
        parameters: ["pointer", "buffer", "pointer"],
        result: "i32",
        nonblocking: true,
      },
    }).symbols.vkEnumerateInstanceExtensionProperties(null, new Uint32Array(1), null);
  } catch {
    // A missing loader is explained when the instance is made.
  }
}
