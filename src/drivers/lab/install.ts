import { basename, dirname, join } from "node:path";
import { DriverError } from "../../base/text/errors.ts";
import { PrivateApt } from "./apt.ts";
import { type ArchiveOptions, findArchive } from "./archive.ts";
import type { Bundle } from "./catalog.ts";
import { writeManifests } from "./manifests.ts";
import { type Installed, store, stored, type StoreOptions } from "./store.ts";
import { runTool } from "./tools.ts";

export interface InstallOptions extends StoreOptions, ArchiveOptions {}

export function installed(bundle: Bundle): Installed | undefined {
  return stored(bundle.name);
}

/** Downloads and unpacks a bundle, unless it is already installed. */
export function install(bundle: Bundle, options: InstallOptions = {}): Promise<Installed> {
  return store(
    bundle.name,
    (folder, scratch) => fetchInto(folder, scratch, bundle, options),
    options,
  );
}

async function fetchInto(
  folder: string,
  scratch: string,
  bundle: Bundle,
  { mirror, keyring, signal, progress }: InstallOptions,
): Promise<Record<string, string>> {
  const apt = new PrivateApt(join(scratch, "apt"), bundle, signal);
  const report = (text: string, transient = false): void =>
    progress?.(`${bundle.name}: ${text}`, transient);
  const archive = await findArchive({ mirror, keyring });
  report("fetching from Debian");
  report("reading Debian's package lists", true);
  try {
    await apt.update(archive);
  } catch (error) {
    if (!(error instanceof DriverError) || bundle.overlay !== "security" || !archive.security) {
      throw error;
    }
    report("trying again without the security updates");
    await apt.update({ ...archive, security: undefined });
  }

  const versions = await apt.resolve();
  const total = Object.keys(versions).length;
  report(`downloading ${total} packages`, true);
  const files = await apt.download(versions, (line) => {
    const got = /^Get:(\d+)/.exec(line);
    if (got) report(`downloading ${got[1]} of ${total}`, true);
  });
  const root = join(bundle.onlyFile ? scratch : folder, "root");
  for (const file of files) {
    report(`unpacking ${basename(file)}`, true);
    await runTool("dpkg-deb", ["--extract", file, root], { signal });
  }
  if (bundle.onlyFile) {
    const kept = join(folder, "root", bundle.onlyFile);
    Deno.mkdirSync(dirname(kept), { recursive: true });
    Deno.renameSync(join(root, bundle.onlyFile), kept);
  }
  writeManifests(folder, bundle.architecture);
  return versions;
}
