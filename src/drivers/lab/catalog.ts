import { ARCHITECTURE, type Architecture, ARCHITECTURES } from "./platform.ts";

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
  /** The one file that is kept, where the rest is large and of no use. */
  onlyFile?: string;
  /** Given only where it is not the machine's own. */
  architecture?: Architecture;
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

/** qemu-user runs a Linux program of another architecture. It is linked statically. */
export const QEMU = {
  name: "qemu-trixie",
  suite: "trixie",
  packages: [],
  alone: ["qemu-user"],
  onlyFile: "usr/bin/qemu-aarch64",
} satisfies Bundle;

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

/** What `all` stands for. */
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

/** Debian builds these only for Arm. Emulation is slow, so they are fetched and run only by name. */
export const OPTIONAL_DRIVERS: readonly LabDriver[] = [
  {
    name: "panvk",
    description: "recent Mesa for Arm (Mali-G610), over drm-shim",
    ...mesa(MESA_ARM64, "panfrost"),
    shim: "libpanfrost_noop_drm_shim.so",
    env: { PAN_GPU_ID: "a867", PAN_I_WANT_A_BROKEN_VULKAN_DRIVER: "1" },
    note: `Over drm-shim. ${NO_HARDWARE} PanVK is not Arm's proprietary driver.`,
  },
  {
    name: "powervr",
    description: "recent Mesa for Imagination (PowerVR), over drm-shim",
    ...mesa(MESA_ARM64, "powervr_mesa"),
    shim: "libpowervr_noop_drm_shim.so",
    env: { PVR_I_WANT_A_BROKEN_VULKAN_DRIVER: "1" },
    note: `Over drm-shim. ${NO_HARDWARE} It is not Imagination's proprietary driver.`,
  },
];

export const KNOWN_DRIVERS: readonly LabDriver[] = [...LAB_DRIVERS, ...OPTIONAL_DRIVERS];
