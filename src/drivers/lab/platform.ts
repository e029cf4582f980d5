import { cacheFolder } from "../../base/system/cache.ts";

export interface Architecture {
  debian: string;
  triplet: string;
  linker: string;
}

export const ARCHITECTURES = {
  x86_64: { debian: "amd64", triplet: "x86_64-linux-gnu", linker: "ld-linux-x86-64.so.2" },
  aarch64: { debian: "arm64", triplet: "aarch64-linux-gnu", linker: "ld-linux-aarch64.so.1" },
} satisfies Record<string, Architecture>;

/** This machine's architecture. */
export const ARCHITECTURE: Architecture = ARCHITECTURES[Deno.build.arch];

/** The one folder that the lab writes to. */
export function labFolder(): string {
  return cacheFolder("lab");
}
