/** Debian packages that are unpacked together into one folder, with the C library that they need. */
export interface Bundle {
  name: string;
  suite: string;
  /** Newer packages come from the suite's backports, or from its security updates if we know where. */
  overlay?: "backports" | "security";
  /** These come with the libraries that they depend on. */
  packages: string[];
  /** These come alone: we want one library from each, and not its program's dependencies. */
  alone?: string[];
}

export interface LabDriver {
  name: string;
  description: string;
  bundle: Bundle;
  /** The package that holds the driver, and its manifest there. */
  package: string;
  manifest: RegExp;
  shim?: string;
  env?: Record<string, string>;
  /** What a reader of its results must know. */
  note: string;
}

const MESA = "mesa-vulkan-drivers";

const MESA_22: Bundle = {
  name: "mesa-bookworm",
  suite: "bookworm",
  packages: [MESA, "libvulkan1"],
};

const MESA_RECENT: Bundle = {
  name: "mesa-trixie-backports",
  suite: "trixie",
  overlay: "backports",
  packages: [MESA, "mesa-drm-shim", "libvulkan1"],
};

/** Chromium ships SwiftShader, a recent validation layer and the Khronos mock driver. */
export const CHROMIUM: Bundle = {
  name: "chromium-bookworm",
  suite: "bookworm",
  overlay: "security",
  packages: ["libvulkan1", "libstdc++6"],
  alone: ["chromium-common"],
};

const SOFTWARE = "A software renderer.";
const NO_HARDWARE = "The pool logic is real, the hardware is not.";

function mesa(bundle: Bundle, driver: string): Pick<LabDriver, "bundle" | "package" | "manifest"> {
  return { bundle, package: MESA, manifest: new RegExp(`/${driver}_icd(\\.\\w+)?\\.json$`) };
}

export const LAB_DRIVERS: readonly LabDriver[] = [
  {
    name: "lavapipe-22",
    description: "Mesa 22's software renderer",
    ...mesa(MESA_22, "lvp"),
    note: SOFTWARE,
  },
  {
    name: "radv-22",
    description: "Mesa 22 for AMD (Navi 21), on its null device",
    ...mesa(MESA_22, "radeon"),
    env: { RADV_FORCE_FAMILY: "navi21" },
    note: `A null device. ${NO_HARDWARE}`,
  },
  {
    name: "swiftshader",
    description: "Chromium's software renderer",
    bundle: CHROMIUM,
    package: "chromium-common",
    manifest: /\/vk_swiftshader_icd\.json$/,
    note: SOFTWARE,
  },
  {
    name: "lavapipe",
    description: "recent Mesa's software renderer",
    ...mesa(MESA_RECENT, "lvp"),
    note: SOFTWARE,
  },
  {
    name: "radv",
    description: "recent Mesa for AMD (Navi 31), over drm-shim",
    ...mesa(MESA_RECENT, "radeon"),
    shim: "libamdgpu_noop_drm_shim.so",
    env: { AMDGPU_GPU_ID: "navi31" },
    note: `Over drm-shim. ${NO_HARDWARE}`,
  },
  {
    name: "nvk",
    description: "recent Mesa for NVIDIA (Ampere), over drm-shim",
    ...mesa(MESA_RECENT, "nouveau"),
    shim: "libnouveau_noop_drm_shim.so",
    env: { NOUVEAU_CHIPSET: "172" },
    note: `Over drm-shim. ${NO_HARDWARE} NVK is not NVIDIA's proprietary driver.`,
  },
  {
    name: "turnip",
    description: "recent Mesa for Qualcomm (Adreno 740), over drm-shim",
    ...mesa(MESA_RECENT, "freedreno"),
    shim: "libfreedreno_noop_drm_shim.so",
    env: { FD_GPU_ID: "740" },
    note: `Over drm-shim. ${NO_HARDWARE}`,
  },
  {
    name: "honeykrisp",
    description: "recent Mesa for Apple (M1), over drm-shim",
    ...mesa(MESA_RECENT, "asahi"),
    shim: "libasahi_noop_drm_shim.so",
    note: `Over drm-shim. ${NO_HARDWARE}`,
  },
];
