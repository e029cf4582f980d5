// Finds a Debian mirror and the keyring that verifies it, or explains which of them is missing.

import { resolve } from "node:path";
import { exists } from "../../base/system/files.ts";
import { DriverError } from "../../base/text/errors.ts";
import { machineMirrors, type Mirrors } from "./mirrors.ts";
import { ToolFailed } from "./tools.ts";

const KEYRINGS = ["gpg", "pgp"].map((ext) => `/usr/share/keyrings/debian-archive-keyring.${ext}`);

export interface ArchiveOptions {
  mirror?: string;
  keyring?: string;
}

export interface Archive extends Mirrors {
  keyring: string;
}

/**
 * Finds the mirror and the keyring. If both are missing, one error names both, because each attempt
 * may cost a CI run.
 */
export async function findArchive(options: ArchiveOptions): Promise<Archive> {
  const mirrors = options.mirror === undefined ? await machineMirrors() : { main: options.mirror };
  const keyring = (options.keyring === undefined ? KEYRINGS : [resolve(options.keyring)]).find(
    exists,
  );
  if (mirrors && keyring) return { ...mirrors, keyring };
  const missing = [
    !mirrors &&
    "no Debian mirror was found among this machine's apt sources (Ubuntu's archive does not " +
      "have the lab's packages); name one with --mirror URL",
    !keyring &&
    (options.keyring === undefined
      ? "Debian's signing keys are missing; install the package debian-archive-keyring, or name a " +
        "copy of its keyring with --keyring FILE"
      : `the keyring ${options.keyring} does not exist`),
  ];
  throw new DriverError(missing.filter(Boolean).join(". Also, "));
}

/** Adds a remedy to a recognised error from `apt-get update`. */
export function explainUpdateFailure(error: unknown, { keyring }: Archive, suite: string): unknown {
  if (!(error instanceof ToolFailed)) return error;
  const key = /(?:NO_PUBKEY|Missing key) (\w+)/.exec(error.printed)?.[1];
  const remedy = key
    ? `${keyring} lacks the key ${key}. Either it is too old for Debian ${suite}, or the mirror is ` +
      `not Debian's. Install the debian-archive-keyring package of ${suite} or later, or name its ` +
      "keyring with --keyring FILE"
    : /does not have a Release file/.test(error.printed)
    ? "The mirror lacks this suite of Debian (every Ubuntu mirror does); name another with --mirror URL"
    : /is expired/.test(error.printed)
    ? "The mirror is out of date, or this machine's clock is wrong; name another with --mirror URL"
    : undefined;
  return remedy ? new DriverError(`${error.message} ${remedy}`, { cause: error }) : error;
}
