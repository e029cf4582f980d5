// Runs llvm-symbolizer or addr2line, both with addr2line's output format.

const COMMON = ["-a", "-f", "-i", "-C", "-e"];

const SYMBOLIZERS = [
  ["llvm-symbolizer", "--output-style=GNU", ...COMMON],
  ["addr2line", ...COMMON],
];

/** The time limit is generous, because a large program's debug information is slow to load. */
const TIMEOUT_MS = 120_000;

export interface SourceLocation {
  function?: string;
  path?: string;
  line?: number;
}

/**
 * Maps each address to its function and the functions that it is inlined into. Returns undefined if
 * no symbolizer is installed.
 */
export async function lookUp(
  module: string,
  addresses: readonly number[],
): Promise<Map<number, SourceLocation[]> | undefined> {
  let found: Map<number, SourceLocation[]> | undefined;
  const input = addresses.map((address) => `0x${address.toString(16)}\n`).join("");
  for (const [program, ...args] of SYMBOLIZERS) {
    const output = await outputOf(program!, [...args, module], input);
    if (output !== undefined) found = parseLocations(output);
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
      // If this variable had a value, the symbolizer would query a debuginfod server for every
      // library.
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

/**
 * Parses addr2line's output: a line for each address, then two lines for each function, with its
 * name and `file:line`.
 */
export function parseLocations(output: string): Map<number, SourceLocation[]> {
  const locations = new Map<number, SourceLocation[]>();
  let current: SourceLocation[] = [];
  const lines = output.split(/\r?\n/).filter(Boolean).values();
  for (const text of lines) {
    if (/^0x[\da-f]+$/.test(text)) {
      locations.set(Number(text), current = []);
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
  return locations;
}
