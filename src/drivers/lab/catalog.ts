// The lab's drivers, and the Debian packages that they come from. The lab runs real Vulkan drivers
// without a GPU.

import { ARCHITECTURE, type Architecture, ARCHITECTURES } from "./platform.ts";

/** Debian packages that are unpacked together into one folder, with the C library that they need. */
export interface Bundle {
  name: string;
  suite: string;
  /**
   * Where newer packages come from: the suite's backports, or its security updates if a security
   * mirror is known.
   */
  overlay?: "backports" | "security";
  /** Packages that are installed with the libraries that they depend on. */
  packages: string[];
  /** Packages that are installed without dependencies, because only one file of each is used. */
  alone?: string[];
  /** The only file to keep, for a bundle whose other files are large and unused. */
  onlyFile?: string;
  /** Set only if it differs from this machine's architecture. */
  architecture?: Architecture;
}

export interface LabDriver {
  name: string;
  description: string;
  bundle: Bundle;
  /** The package that contains the driver. */
  package: string;
  /** Matches the path of the driver's ICD manifest. */
  manifest: RegExp;
  /** The library to preload, which stands in for the kernel driver. */
  shim?: string;
  env?: Record<string, string>;
  /** A caveat that reports show with this driver's results. */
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

/** qemu-user runs a Linux program of another architecture. It is linked statically. */
export const QEMU = {
  name: "qemu-trixie",
  suite: "trixie",
  packages: [],
  alone: ["qemu-user"],
  onlyFile: "usr/bin/qemu-aarch64",
} satisfies Bundle;

/** Returns the variant of a bundle for an architecture. */
export function builtFor(architecture: Architecture | undefined, bundle: Bundle): Bundle {
  if (architecture === undefined || architecture === ARCHITECTURE) return bundle;
  return { ...bundle, name: `${bundle.name}-${architecture.debian}`, architecture };
}

const MESA_ARM64 = builtFor(ARCHITECTURES.aarch64, MESA_RECENT);

const SOFTWARE = "A software renderer.";
const NO_HARDWARE = "The pool logic is real, the hardware is not.";

function mesa(bundle: Bundle, driver: string): Pick<LabDriver, "bundle" | "package" | "manifest"> {
  return { bundle, package: MESA, manifest: new RegExp(`/${driver}_icd(\\.\\w+)?\\.json$`) };
}

/** The drivers that `--lab all` selects. */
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
    note: `Runs on a null device. ${NO_HARDWARE}`,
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
    description: "recent Mesa for AMD (Navi 31), on drm-shim",
    ...mesa(MESA_RECENT, "radeon"),
    shim: "libamdgpu_noop_drm_shim.so",
    env: { AMDGPU_GPU_ID: "navi31" },
    note: `Runs on drm-shim. ${NO_HARDWARE}`,
  },
  {
    name: "nvk",
    description: "recent Mesa for NVIDIA (Ampere), on drm-shim",
    ...mesa(MESA_RECENT, "nouveau"),
    shim: "libnouveau_noop_drm_shim.so",
    env: { NOUVEAU_CHIPSET: "172" },
    note: `Runs on drm-shim. ${NO_HARDWARE} NVK is not NVIDIA's proprietary driver.`,
  },
  {
    name: "turnip",
    description: "recent Mesa for Qualcomm (Adreno 740), on drm-shim",
    ...mesa(MESA_RECENT, "freedreno"),
    shim: "libfreedreno_noop_drm_shim.so",
    env: { FD_GPU_ID: "740" },
    note: `Runs on drm-shim. ${NO_HARDWARE}`,
  },
  {
    name: "honeykrisp",
    description: "recent Mesa for Apple (M1), on drm-shim",
    ...mesa(MESA_RECENT, "asahi"),
    shim: "libasahi_noop_drm_shim.so",
    note: `Runs on drm-shim. ${NO_HARDWARE}`,
  },
];

/** The one shim that is compiled from poolscope's own source. The others are Mesa's drm-shim. */
export const I915_SHIM = "libpoolscope_i915_drm_shim.so";

const ON_I915_SHIM = {
  shim: I915_SHIM,
  note: `Runs on poolscope's i915 shim. ${NO_HARDWARE} It is not Intel's Windows driver.`,
};

/**
 * Drivers that are installed and run only when named. Debian builds the first two only for Arm, and
 * emulation is slow. The Intel drivers need a C compiler.
 */
export const OPTIONAL_DRIVERS: readonly LabDriver[] = [
  {
    name: "panvk",
    description: "recent Mesa for Arm (Mali-G610), on drm-shim",
    ...mesa(MESA_ARM64, "panfrost"),
    shim: "libpanfrost_noop_drm_shim.so",
    env: { PAN_GPU_ID: "a867", PAN_I_WANT_A_BROKEN_VULKAN_DRIVER: "1" },
    note: `Runs on drm-shim. ${NO_HARDWARE} PanVK is not Arm's proprietary driver.`,
  },
  {
    name: "powervr",
    description: "recent Mesa for Imagination (PowerVR), on drm-shim",
    ...mesa(MESA_ARM64, "powervr_mesa"),
    shim: "libpowervr_noop_drm_shim.so",
    env: { PVR_I_WANT_A_BROKEN_VULKAN_DRIVER: "1" },
    note: `Runs on drm-shim. ${NO_HARDWARE} It is not Imagination's proprietary driver.`,
  },
  {
    name: "anv",
    description: "recent Mesa for Intel (Tiger Lake), on a shim built with a C compiler",
    ...mesa(MESA_RECENT, "intel"),
    ...ON_I915_SHIM,
    env: { POOLSCOPE_I915_DEVICE_ID: "0x9a49" },
  },
  {
    name: "anv-arc",
    description: "recent Mesa's Intel driver for Arc (A770), on a shim built with a C compiler",
    ...mesa(MESA_RECENT, "intel"),
    ...ON_I915_SHIM,
    env: { POOLSCOPE_I915_DEVICE_ID: "0x56a0", POOLSCOPE_I915_DEVICE_GIB: "16" },
  },
  {
    name: "hasvk",
    description:
      "recent Mesa's Intel driver for Gen8 (Broadwell), on a shim built with a C compiler",
    ...mesa(MESA_RECENT, "intel_hasvk"),
    ...ON_I915_SHIM,
    env: { POOLSCOPE_I915_DEVICE_ID: "0x1616" },
  },
];

export const KNOWN_DRIVERS: readonly LabDriver[] = [...LAB_DRIVERS, ...OPTIONAL_DRIVERS];
