// The system's own symbolizer. Both programs are made to print in addr2line's form.

const COMMON = ["-a", "-f", "-i", "-C", "-e"];

const SYMBOLIZERS = [
  ["llvm-symbolizer", "--output-style=GNU", ...COMMON],
  ["addr2line", ...COMMON],
];

/** A large program's debug information takes a while to load, but not this long. */
const TIMEOUT_MS = 120_000;

export interface SourceLocation {
  function?: string;
  path?: string;
  line?: number;
}

/** For each address, its function and those that it is inlined into. Gives nothing if there is no symbolizer. */
export async function lookUp(
  module: string,
  addresses: readonly number[],
): Promise<Map<number, SourceLocation[]> | undefined> {
  let found: Map<number, SourceLocation[]> | undefined;
  const input = addresses.map((address) => `0x${address.toString(16)}\n`).join("");
  for (const [program, ...args] of SYMBOLIZERS) {
    const output = await outputOf(program!, [...args, module], input);
    if (output !== undefined) found = parsePlaces(output);
    if (found?.size) break;
  }
  return found;
}

async function outputOf(
  program: string,
  args: string[],
  input: string,
): Promise<string | undefined> {
  let child: Deno.ChildProcess;
  try {
    child = new Deno.Command(program, {
      args,
      // With this set, a symbolizer would ask a server about every library.
      env: { DEBUGINFOD_URLS: "" },
      stdin: "piped",
      stdout: "piped",
      stderr: "null",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).spawn();
  } catch {
    return undefined;
  }
  const writing = new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
  const [{ stdout }] = await Promise.all([child.output(), writing]);
  return new TextDecoder().decode(stdout);
}

/** Each address stands on a line, with two lines after it for each function: its name, and `file:line`. */
export function parsePlaces(output: string): Map<number, SourceLocation[]> {
  const places = new Map<number, SourceLocation[]>();
  let current: SourceLocation[] = [];
  const lines = output.split(/\r?\n/).filter(Boolean).values();
  for (const text of lines) {
    if (/^0x[\da-f]+$/.test(text)) {
      places.set(Number(text), current = []);
      continue;
    }
    const [, path, line] =
      /^(.+):([1-9]\d*)( \(discriminator \d+\))?$/.exec(lines.next().value ?? "") ?? [];
    const isKnown = path !== undefined && path !== "??";
    current.push({
      function: text === "??" ? undefined : text,
      ...isKnown && { path, line: Number(line) },
    });
  }
  return places;
}
