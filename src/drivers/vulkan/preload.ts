import { loaderNames } from "./loader_names.ts";

/**
 * Makes the loader open the driver libraries on another thread, in parallel with loading the
 * worker's modules. The loader keeps them open for the instance that is created next.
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
    // A missing loader is reported when the instance is created.
  }
}
