// Finding Debian's archive among the machine's apt sources.

import { exists } from "../../base/system/files.ts";
import { runTool } from "./tools.ts";

export interface Mirrors {
  main: string;
  security?: string;
}

interface AptSource {
  suite: string;
  uri: string;
  /** The publisher, from the Origin field of the source's index. */
  origin: string;
}

const SUITE =
  /^(bullseye|bookworm|trixie|forky|duke|sid|(old)*stable|testing|unstable)(-security|-updates)?$/;

/**
 * The Debian mirrors that this machine's apt uses, if any. A source is identified by the origin in
 * its index, because other vendors copy Debian's suite and folder names. Before the first `apt-get
 * update` there is no index, so names are trusted instead, but only on Debian itself.
 */
export async function machineMirrors(osRelease = "/etc/os-release"): Promise<Mirrors | undefined> {
  const [indexed, all] = await Promise.all([aptSources(), aptSources("--no-release-info")]);
  const debian = indexed.filter(({ origin }) => origin === "Debian");
  const unknown = isDebian(osRelease)
    ? all.filter(({ uri }) => !indexed.some((source) => source.uri === uri))
    : [];
  const sources = [...debian, ...likeliestFirst(unknown)];
  const find = (security: boolean): string | undefined =>
    sources.find(({ suite }) => suite.endsWith("-security") === security)?.uri;
  const main = find(false);
  return main === undefined ? undefined : { main, security: find(true) };
}

async function aptSources(...options: string[]): Promise<AptSource[]> {
  const format = "$(RELEASE) $(COMPONENT) $(REPO_URI) $(ORIGIN)";
  const targets = await runTool("apt-get", ["indextargets", ...options, "--format", format]);
  return targets.split("\n").flatMap((line) => {
    const [suite = "", component, uri = "", ...origin] = line.split(" ");
    return SUITE.test(suite) && component === "main"
      ? { suite, uri, origin: origin.join(" ") }
      : [];
  });
}

function isDebian(osRelease: string): boolean {
  return exists(osRelease) && /^ID="?debian"?$/m.test(Deno.readTextFileSync(osRelease));
}

/**
 * Sorts sources by how likely they are to be Debian's. Few other vendors have an -updates suite or
 * a folder named "debian".
 */
function likeliestFirst(sources: AptSource[]): AptSource[] {
  const score = ({ uri }: AptSource): number =>
    2 * Number(sources.some((other) => other.uri === uri && other.suite.endsWith("-updates"))) +
    Number(/\/debian(-security|\.list)?\/?$/.test(uri));
  return sources.toSorted((a, b) => score(b) - score(a));
}
