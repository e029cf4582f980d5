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
  /** Who publishes it, by its own index. */
  origin: string;
}

const SUITE =
  /^(bullseye|bookworm|trixie|forky|duke|sid|(old)*stable|testing|unstable)(-security|-updates)?$/;

/**
 * The Debian mirrors that this machine's apt uses, if any. Other vendors name their suites and even
 * their folders after Debian's, so the origin in a source's index decides. Before the first
 * `apt-get update` there is no index, and then names are trusted, but only on Debian itself.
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

/** Hardly anyone but Debian has an -updates suite, and few others have a folder of its name. */
function likeliestFirst(sources: AptSource[]): AptSource[] {
  const score = ({ uri }: AptSource): number =>
    2 * Number(sources.some((other) => other.uri === uri && other.suite.endsWith("-updates"))) +
    Number(/\/debian(-security|\.list)?\/?$/.test(uri));
  return sources.toSorted((a, b) => score(b) - score(a));
}
