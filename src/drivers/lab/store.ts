// The folders of the lab's cache. Each is either whole or absent.

import { join } from "node:path";
import { causeOf, DriverError } from "../../base/text/errors.ts";
import { labFolder } from "./platform.ts";

const RECEIPT = "packages.json";

export interface StoreOptions {
  signal?: AbortSignal;
  /** `passing` lines only count along, and may be dropped where they cannot be overwritten. */
  progress?(line: string, passing: boolean): void;
}

export interface Installed {
  folder: string;
  versions: Record<string, string>;
}

/** Fills `folder`, and gives the versions of the packages in it. `scratch` is thrown away. */
type Installer = (folder: string, scratch: string) => Promise<Installed["versions"]>;

export function stored(name: string): Installed | undefined {
  const folder = join(labFolder(), name);
  try {
    return { folder, versions: JSON.parse(Deno.readTextFileSync(join(folder, RECEIPT))) };
  } catch {
    return undefined;
  }
}

/**
 * Makes a folder unless it is there. It is built in a staging folder and renamed into place; a lock
 * makes a second installer wait and then find it done.
 */
export async function store(
  name: string,
  fill: Installer,
  options: StoreOptions,
): Promise<Installed> {
  const present = stored(name);
  if (present) return present;
  try {
    Deno.mkdirSync(labFolder(), { recursive: true });
    using lock = Deno.openSync(join(labFolder(), `${name}.lock`), { create: true, write: true });
    await acquire(lock, name, options);
    if (!stored(name)) {
      await stage(name, fill);
      options.progress?.(`${name}: installed`, true);
    }
    return stored(name)!;
  } catch (error) {
    options.signal?.throwIfAborted();
    if (error instanceof DriverError) throw error;
    throw new DriverError(`cannot install into ${labFolder()}: ${causeOf(error)}`, {
      cause: error,
    });
  }
}

/** Polls, because a blocked lock could not be interrupted. */
async function acquire(lock: Deno.FsFile, name: string, options: StoreOptions): Promise<void> {
  if (lock.tryLockSync(true)) return;
  options.progress?.(`${name}: waiting for another install`, false);
  while (!lock.tryLockSync(true)) {
    await new Promise((resolve) => setTimeout(resolve, 200));
    options.signal?.throwIfAborted();
  }
}

async function stage(name: string, fill: Installer): Promise<void> {
  const prefix = `.${name}.staging-`;
  const removeStaging = (): void => {
    for (const entry of Deno.readDirSync(labFolder())) {
      if (entry.name.startsWith(prefix)) remove(join(labFolder(), entry.name));
    }
  };
  // What is there now was left by an installer that was killed.
  removeStaging();
  try {
    const staging = Deno.makeTempDirSync({ dir: labFolder(), prefix });
    const [result, scratch] = [join(staging, "bundle"), join(staging, "scratch")];
    Deno.mkdirSync(result);
    Deno.mkdirSync(scratch);
    const versions = await fill(result, scratch);
    Deno.writeTextFileSync(join(result, RECEIPT), JSON.stringify(versions, null, 2));
    const destination = join(labFolder(), name);
    remove(destination);
    Deno.renameSync(result, destination);
  } finally {
    removeStaging();
  }
}

function remove(path: string): void {
  try {
    Deno.removeSync(path, { recursive: true });
  } catch {
    // It is absent, or an orphaned download still writes to it; the next install tries again.
  }
}
