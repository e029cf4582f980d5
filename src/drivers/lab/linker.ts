// Runs a program with a bundle's dynamic linker and C library instead of the machine's.

import { join } from "node:path";
import { exists } from "../../base/system/files.ts";
import { ARCHITECTURE } from "./platform.ts";
import { damaged } from "./store.ts";

export function libraryFolders(bundle: string, { triplet } = ARCHITECTURE): string[] {
  return ["usr/lib", "lib"].map((lib) => join(bundle, "root", lib, triplet));
}

/** The command prefix. Libraries are searched for in the bundle, and then in `otherFolders`. */
export function linkerOf(
  bundle: string,
  architecture = ARCHITECTURE,
  otherFolders: readonly string[] = [],
): string[] {
  const folders = libraryFolders(bundle, architecture);
  const linker = folders.map((folder) => join(folder, architecture.linker)).find(exists);
  if (linker === undefined) throw damaged(bundle, "its dynamic linker");
  return [linker, "--library-path", [...folders, ...otherFolders].join(":")];
}
