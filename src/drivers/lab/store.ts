// The folders of the lab's cache. Each is installed atomically, so it is either complete or absent.

import { join } from "node:path";
import { causeOf, DriverError } from "../../base/text/errors.ts";
import { labFolder } from "./platform.ts";

const RECEIPT = "packages.json";

export interface StoreOptions {
  signal?: AbortSignal;
  /** Reports progress. A `transient` line may be dropped if the output cannot overwrite lines. */
  progress?(line: string, transient: boolean): void;
}

export interface Installed {
  folder: string;
  versions: Record<string, string>;
}

/** Fills `folder` and returns the versions of its packages. `scratch` is deleted afterwards. */
type Installer = (folder: string, scratch: string) => Promise<Installed["versions"]>;

/** Whether an installed folder can still be used. One that cannot is replaced. */
type IsCurrent = (installed: Installed) => boolean;

export function stored(name: string, isCurrent: IsCurrent = () => true): Installed | undefined {
  const folder = join(labFolder(), name);
  try {
    const versions = JSON.parse(Deno.readTextFileSync(join(folder, RECEIPT)));
    return isCurrent({ folder, versions }) ? { folder, versions } : undefined;
  } catch {
    return undefined;
  }
}

export function damaged(folder: string, missing: string): DriverError {
  return new DriverError(`${folder} lacks ${missing}; delete that folder to fetch it again`);
}

/**
 * Installs a folder unless it exists. It is built in a staging folder and then renamed. A lock
 * makes a concurrent installer wait, and then use the finished folder.
 */
export async function store(
  name: string,
  fill: Installer,
  options: StoreOptions & { isCurrent?: IsCurrent },
): Promise<Installed> {
  const present = stored(name, options.isCurrent);
  if (present) return present;
  try {
    Deno.mkdirSync(labFolder(), { recursive: true });
    using lock = Deno.openSync(join(labFolder(), `${name}.lock`), { create: true, write: true });
    await acquire(lock, name, options);
    if (!stored(name, options.isCurrent)) {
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

/** Acquires the lock by polling, because a blocking wait could not be interrupted. */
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
  // Any existing staging folder was left by an installer that was killed.
  removeStaging();
  // An existing destination is damaged or out of date, so it goes even if the install fails.
  const destination = join(labFolder(), name);
  remove(destination);
  try {
    const staging = Deno.makeTempDirSync({ dir: labFolder(), prefix });
    const [result, scratch] = [join(staging, "bundle"), join(staging, "scratch")];
    Deno.mkdirSync(result);
    Deno.mkdirSync(scratch);
    const versions = await fill(result, scratch);
    Deno.writeTextFileSync(join(result, RECEIPT), JSON.stringify(versions, null, 2));
    Deno.renameSync(result, destination);
  } finally {
    removeStaging();
  }
}

function remove(path: string): void {
  try {
    Deno.removeSync(path, { recursive: true });
  } catch {
    // The path is absent, or an orphaned download still writes to it. The next install retries.
  }
}
