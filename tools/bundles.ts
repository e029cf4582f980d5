// Debian packages that only the tests and benchmarks need. They are unpacked into the lab's cache,
// which does not need root.

import type { Bundle } from "../src/drivers/lab/catalog.ts";

/** Debian 12's headers predate VK_NV_descriptor_pool_overallocation. */
export const HEADERS: Bundle = {
  name: "test-headers",
  suite: "trixie",
  packages: [],
  alone: ["libvulkan-dev"],
};

/** GFXReconstruct, and vkcube as a program to capture. */
export const CAPTURE_TOOLS: Bundle = {
  name: "test-capture",
  suite: "bookworm",
  packages: ["gfxreconstruct", "vulkan-tools"],
};
