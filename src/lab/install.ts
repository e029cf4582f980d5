import { basename, join } from "node:path";
import { causeOf, DriverError } from "../support/errors.ts";
import { PrivateApt } from "./apt.ts";
import type { Bundle } from "./catalog.ts";
import { writeManifests } from "./manifests.ts";
import { machineMirrors } from "./mirrors.ts";
import { labFolder } from "./platform.ts";
import { runTool } from "./tools.ts";

const RECEIPT = "packages.json";

export interface InstallOptions {
  mirror?: string;
  signal?: AbortSignal;
  /** `passing` lines only count along, and may be dropped where they cannot be overwritten. */
  progress?(line: string, passing: boolean): void;
}

export interface Installed {
  folder: string;
  versions: Record<string, string>;
}

export function installed(bundle: Bundle): Installed | undefined {
  const folder = join(labFolder(), bundle.name);
  try {
    return { folder, versions: JSON.parse(Deno.readTextFileSync(join(folder, RECEIPT))) };
  } catch {
    return undefined;
  }
}

/**
 * Fetches a bundle unless it is there. It is built in a staging folder and renamed into place, so
 * it is either whole or absent; a lock makes a second installer wait and then find it done.
 */
export async function install(bundle: Bundle, options: InstallOptions = {}): Promise<Installed> {
  const present = installed(bundle);
  if (present) return present;
  try {
    Deno.mkdirSync(labFolder(), { recursive: true });
    using lock = Deno.openSync(join(labFolder(), `${bundle.name}.lock`), {
      create: true,
      write: true,
    });
    await acquire(lock, bundle, options);
    if (!installed(bundle)) await stage(bundle, options);
    return installed(bundle)!;
  } catch (error) {
    options.signal?.throwIfAborted();
    if (error instanceof DriverError) throw error;
    throw new DriverError(`cannot install into ${labFolder()}: ${causeOf(error)}`, {
      cause: error,
    });
  }
}

/** Polls, because a blocked lock could not be interrupted. */
async function acquire(lock: Deno.FsFile, bundle: Bundle, options: InstallOptions): Promise<void> {
  if (lock.tryLockSync(true)) return;
  options.progress?.(`${bundle.name}: waiting for another install`, false);
  while (!lock.tryLockSync(true)) {
    await new Promise((resolve) => setTimeout(resolve, 200));
    options.signal?.throwIfAborted();
  }
}

async function stage(bundle: Bundle, options: InstallOptions): Promise<void> {
  const prefix = `.${bundle.name}.staging-`;
  const removeStaging = (): void => {
    for (const { name } of Deno.readDirSync(labFolder())) {
      if (name.startsWith(prefix)) remove(join(labFolder(), name));
    }
  };
  // What is there now was left by an installer that was killed.
  removeStaging();
  try {
    const staging = Deno.makeTempDirSync({ dir: labFolder(), prefix });
    const result = join(staging, "bundle");
    const versions = await fetchInto(
      result,
      new PrivateApt(join(staging, "apt"), bundle, options.signal),
      bundle,
      options,
    );
    writeManifests(result);
    Deno.writeTextFileSync(join(result, RECEIPT), JSON.stringify(versions, null, 2));
    const destination = join(labFolder(), bundle.name);
    remove(destination);
    Deno.renameSync(result, destination);
    options.progress?.(`${bundle.name}: installed`, false);
  } finally {
    removeStaging();
  }
}

async function fetchInto(
  folder: string,
  apt: PrivateApt,
  bundle: Bundle,
  { mirror, signal, progress }: InstallOptions,
): Promise<Record<string, string>> {
  const say = (text: string, passing = false): void =>
    progress?.(`${bundle.name}: ${text}`, passing);
  const mirrors = mirror === undefined ? await machineMirrors() : { main: mirror };
  say("reading Debian's package lists");
  try {
    await apt.update(mirrors);
  } catch (error) {
    if (!(error instanceof DriverError) || bundle.overlay !== "security" || !mirrors.security) {
      throw error;
    }
    say("trying again without the security updates");
    await apt.update({ main: mirrors.main });
  }

  const versions = await apt.resolve();
  const total = Object.keys(versions).length;
  say(`downloading ${total} packages`);
  const files = await apt.download(versions, (line) => {
    const got = /^Get:(\d+)/.exec(line);
    if (got) say(`downloading ${got[1]} of ${total}`, true);
  });
  say("unpacking");
  Deno.mkdirSync(folder);
  for (const file of files) {
    say(`unpacking ${basename(file)}`, true);
    await runTool("dpkg-deb", ["--extract", file, join(folder, "root")], { signal });
  }
  return versions;
}

function remove(path: string): void {
  try {
    Deno.removeSync(path, { recursive: true });
  } catch {
    // It is absent, or an orphaned download still writes to it; the next install tries again.
  }
}
