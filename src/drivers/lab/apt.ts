import { join } from "node:path";
import { type Archive, explainUpdateFailure } from "./archive.ts";
import type { Bundle } from "./catalog.ts";
import { ARCHITECTURE } from "./platform.ts";
import { runTool, type ToolOptions } from "./tools.ts";

// The machine's apt configuration is still read, for its proxy settings. These keys are cleared,
// because its hooks would write outside the lab's folder, and its default release and architectures
// do not apply to a bundle.
const CLEARED = [
  "APT::Update::Pre-Invoke",
  "APT::Update::Post-Invoke",
  "APT::Update::Post-Invoke-Success",
  "APT::Update::Post-Invoke-Stats",
  "APT::Default-Release",
  "APT::Architectures",
  "AptCli::Hooks",
];

/** Security checks that are set explicitly, overriding the machine's configuration. */
const CHECKS = {
  "Acquire::Check-Valid-Until": "true",
  "Acquire::Check-Date": "true",
  "Acquire::AllowInsecureRepositories": "false",
  "Acquire::AllowDowngradeToInsecureRepositories": "false",
  "APT::Get::AllowUnauthenticated": "false",
  "APT::Update::Error-Mode": "any",
};

/** An apt whose sources, lists and state are all in one folder, so it needs no root. */
export class PrivateApt {
  readonly #options: string[];

  constructor(
    private readonly folder: string,
    private readonly bundle: Bundle,
    private readonly signal?: AbortSignal,
  ) {
    for (const name of ["lists/partial", "cache/archives/partial", "empty", "debs"]) {
      Deno.mkdirSync(join(folder, name), { recursive: true });
    }
    Deno.writeTextFileSync(join(folder, "status"), "");
    Deno.writeTextFileSync(
      join(folder, "apt.conf"),
      CLEARED.map((key) => `#clear ${key};\n`).join(""),
    );
    const settings = {
      ...CHECKS,
      "Dir::Etc::SourceList": join(folder, "sources.list"),
      "Dir::Etc::SourceParts": join(folder, "empty"),
      "Dir::Etc::Preferences": join(folder, "status"),
      "Dir::Etc::PreferencesParts": join(folder, "empty"),
      "Dir::State": folder,
      "Dir::State::Lists": join(folder, "lists"),
      "Dir::State::status": join(folder, "status"),
      "Dir::Cache": join(folder, "cache"),
      "Dir::Log": folder,
      "APT::Architecture": (bundle.architecture ?? ARCHITECTURE).debian,
      "APT::Install-Recommends": "false",
      "Acquire::Retries": "2",
    };
    this.#options = [
      "-c",
      join(folder, "apt.conf"),
      ...Object.entries(settings).flatMap(([key, value]) => ["-o", `${key}=${value}`]),
    ];
  }

  /** Fetches the package lists, checking their signatures and their expiry. */
  async update(archive: Archive): Promise<void> {
    const { main, security, keyring } = archive;
    const { suite, overlay } = this.bundle;
    const sources = [
      `${main} ${suite}`,
      ...overlay === "backports" ? [`${main} ${suite}-backports`] : [],
      ...overlay === "security" && security ? [`${security} ${suite}-security`] : [],
    ];
    const lines = sources.map((source) =>
      `deb [signed-by=${keyring} target=Packages] ${source} main\n`
    );
    Deno.writeTextFileSync(join(this.folder, "sources.list"), lines.join(""));
    await this.#aptGet(["update"]).catch((error) => {
      throw explainUpdateFailure(error, archive, suite);
    });
  }

  /** The bundle's packages and the libraries that they need, each with its version. */
  async resolve(): Promise<Record<string, string>> {
    const { packages, alone = [], suite, overlay } = this.bundle;
    const release = overlay === "backports" ? ["-t", `${suite}-backports`] : [];
    const plan = async (names: string[]): Promise<[string, string][]> => {
      const output = await this.#aptGet(["--simulate", ...release, "install", ...names]);
      return Array.from(
        output.matchAll(/^Inst (\S+) \((\S+)/gm),
        (match) => [match[1]!, match[2]!],
      );
    };
    const isLibrary = (name: string): boolean => /^(lib(?!python)|zlib)/.test(name);
    return Object.fromEntries([
      ...(await plan(packages)).filter(([name]) => packages.includes(name) || isLibrary(name)),
      ...alone.length > 0 ? (await plan(alone)).filter(([name]) => alone.includes(name)) : [],
    ]);
  }

  /** Downloads packages, checking their hashes against the signed lists. Returns their paths. */
  async download(
    versions: Record<string, string>,
    onLine: ToolOptions["onLine"],
  ): Promise<string[]> {
    const cwd = join(this.folder, "debs");
    const wanted = Object.entries(versions).map(([name, version]) => `${name}=${version}`);
    await this.#aptGet(["download", ...wanted], { cwd, onLine });
    return Array.from(Deno.readDirSync(cwd), ({ name }) => join(cwd, name));
  }

  #aptGet(args: string[], options: ToolOptions = {}): Promise<string> {
    return runTool("apt-get", [...this.#options, ...args], { ...options, signal: this.signal });
  }
}
