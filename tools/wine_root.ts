// A folder tree in which Wine runs Deno for Windows. It is unpacked into the lab's cache,
// which does not need root.

import { join } from "node:path";
import { exists } from "../src/base/system/files.ts";
import type { Bundle } from "../src/drivers/lab/catalog.ts";
import { install } from "../src/drivers/lab/install.ts";
import { runTool } from "../src/drivers/lab/tools.ts";

/** Deno does not start on Debian 12's Wine 8. */
const WINE: Bundle = {
  name: "wine-trixie",
  suite: "trixie",
  packages: [
    "wine64",
    "wine",
    "libvulkan1",
    "mesa-vulkan-drivers",
    "dash",
    "coreutils",
    "libc-bin",
  ],
};

export interface WineRoot {
  root: string;
  /** The path of deno.exe, as seen from inside the tree. */
  deno: string;
}

/** Unpacks Wine, and the Windows build of the running Deno version, unless they are cached. */
export async function installWine(): Promise<WineRoot> {
  const { folder } = await install(WINE, {
    progress: (line, isTransient) => void (isTransient || console.error(`lab: ${line}`)),
  });
  const root = join(folder, "root");
  if (!exists(join(root, "etc/passwd"))) finishUnpacking(root);
  const deno = `/opt/deno-${Deno.version.deno}`;
  if (!exists(join(root, deno))) await fetchDeno(join(root, deno));
  return { root, deno: `${deno}/deno.exe` };
}

/** Does what Debian's installer and the packages' own scripts would have done. */
function finishUnpacking(root: string): void {
  for (const name of ["bin", "lib", "lib64"]) {
    if (!exists(join(root, name))) Deno.symlinkSync(`usr/${name}`, join(root, name));
  }
  for (const name of ["dev", "proc", "tmp", "opt", "etc/fonts"]) {
    Deno.mkdirSync(join(root, name), { recursive: true });
  }
  // Wine loads a library from its own folder only if this signature follows the DOS header.
  const zlib = Deno.readFileSync(join(root, "usr/x86_64-w64-mingw32/lib/zlib1.dll"));
  zlib.set(new TextEncoder().encode("Wine builtin DLL".padEnd(32, "\0")), 64);
  Deno.writeFileSync(join(root, "usr/lib/x86_64-linux-gnu/wine/x86_64-windows/zlib1.dll"), zlib);
  // Without this file, Fontconfig complains at the start of each process.
  Deno.writeTextFileSync(
    join(root, "etc/fonts/fonts.conf"),
    "<fontconfig><cachedir>/tmp</cachedir></fontconfig>\n",
  );
  Deno.writeTextFileSync(join(root, "etc/passwd"), "root:x:0:0::/tmp:/bin/sh\n");
}

async function fetchDeno(destination: string): Promise<void> {
  const cwd = Deno.makeTempDirSync({ dir: join(destination, "..") });
  try {
    const name = `@deno/win32-x64@${Deno.version.deno}`;
    const archive = await runTool("npm", ["pack", "--silent", name], { cwd });
    await runTool("tar", ["-xf", archive.trim()], { cwd });
    Deno.renameSync(join(cwd, "package"), destination);
  } finally {
    Deno.removeSync(cwd, { recursive: true });
  }
}
