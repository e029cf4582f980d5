import { DriverError } from "../support/errors.ts";
import { runTool } from "./tools.ts";

export interface Mirrors {
  main: string;
  security?: string;
}

/** The Debian mirrors that this machine's apt uses. */
export async function machineMirrors(): Promise<Mirrors> {
  // Without release information, so that it works before the first `apt-get update`.
  const format = "$(RELEASE) $(COMPONENT) $(REPO_URI)";
  return pickMirrors(
    await runTool("apt-get", ["indextargets", "--no-release-info", "--format", format]),
  );
}

const SUITE =
  /^(bullseye|bookworm|trixie|forky|duke|sid|(old)*stable|testing|unstable)(-security)?$/;

export function pickMirrors(targets: string): Mirrors {
  const sources = targets.split("\n").map((line) => line.split(" "))
    .filter(([suite, component]) => SUITE.test(suite!) && component === "main")
    .map(([suite, , uri]) => ({ security: suite!.endsWith("-security"), uri: uri! }));
  // Other vendors name their suites after Debian's too, but rarely their folders.
  const find = (security: boolean): string | undefined => {
    const uris = sources.filter((source) => source.security === security).map(({ uri }) => uri);
    return uris.find((uri) => /\/debian(-security|\.list)?\/?$/.test(uri)) ?? uris[0];
  };
  const main = find(false);
  if (main !== undefined) return { main, security: find(true) };
  throw new DriverError(
    "apt on this machine has no Debian source; name a Debian mirror with --mirror URL",
  );
}
