// What an x86-64 machine needs to run a worker on an arm64 driver: qemu, and Deno for arm64.

import { join } from "node:path";
import { DriverError } from "../../base/text/errors.ts";
import { QEMU } from "./catalog.ts";
import { install, installed, type InstallOptions } from "./install.ts";
import { store, stored, type StoreOptions } from "./store.ts";
import { runTool } from "./tools.ts";

const DENO_PACKAGE = "@deno/linux-arm64-glibc";

/** The parent and the worker exchange V8's serialised values, so their Deno versions must match. */
const DENO_FOLDER = `deno-${Deno.version.deno}-arm64`;

export interface Emulator {
  qemu: string;
  deno: string;
  /**
   * The emulated Deno's DENO_DIR. In a shared cache, the two builds would overwrite each other's
   * compiled code.
   */
  denoCache: string;
}

export function hasEmulator(): boolean {
  return installed(QEMU) !== undefined && stored(DENO_FOLDER) !== undefined;
}

export async function installEmulator(options: InstallOptions): Promise<Emulator> {
  const deno = await installArm64Deno(options);
  const qemu = await install(QEMU, options);
  return {
    qemu: join(qemu.folder, "root", QEMU.onlyFile),
    deno: join(deno, "deno"),
    denoCache: join(deno, "cache"),
  };
}

async function installArm64Deno(options: StoreOptions): Promise<string> {
  const { folder } = await store(DENO_FOLDER, async (folder, scratch) => {
    options.progress?.(`${DENO_FOLDER}: downloading ${DENO_PACKAGE} from npm`, false);
    const program = join(folder, "deno");
    Deno.renameSync(join(await fetchDenoPackage(scratch, options.signal), "deno"), program);
    Deno.chmodSync(program, 0o755);
    return { [DENO_PACKAGE]: Deno.version.deno };
  }, options);
  return folder;
}

/** Deno's own npm client knows the user's registry and proxy, and checks the package's hash. */
async function fetchDenoPackage(scratch: string, signal?: AbortSignal): Promise<string> {
  const id = `${DENO_PACKAGE}@${Deno.version.deno}`;
  const lockFile = join(scratch, "deno.lock");
  // An empty deno.json stops Deno from using a project in a parent folder of the cache.
  Deno.writeTextFileSync(join(scratch, "deno.json"), "{}");
  const deno = (...args: string[]): Promise<string> =>
    runTool(Deno.execPath(), [...args, "--quiet", `--lock=${lockFile}`, `npm:${id}`], {
      cwd: scratch,
      env: { DENO_DIR: join(scratch, "cache"), DENO_NO_UPDATE_CHECK: "1", NO_COLOR: "1" },
      signal,
      name: `fetching ${id} from npm`,
    });
  await deno("cache");
  if (!JSON.parse(Deno.readTextFileSync(lockFile)).npm?.[id]?.integrity) {
    throw new DriverError(
      `the npm registry has no integrity hash for ${id}, so the download cannot be verified`,
    );
  }
  const { npmPackages } = JSON.parse(await deno("info", "--json"));
  return npmPackages[id].localPath;
}
