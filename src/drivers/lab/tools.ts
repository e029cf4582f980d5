import { causeOf, DriverError } from "../../base/text/errors.ts";

const WITHOUT_APT = "The lab needs Linux with apt-get and dpkg-deb. Run poolscope in a Debian " +
  "container or in WSL, copy the lab's cache folder from a machine that has it, or use a driver " +
  "of your own with --icd";

export interface ToolOptions {
  cwd?: string;
  env?: Record<string, string>;
  /** The name to use in an error message, if the program's name would say too little. */
  name?: string;
  signal?: AbortSignal;
  onLine?(line: string): void;
}

/** A tool exited with an error. `printed` is its stdout followed by its stderr. */
export class ToolFailed extends DriverError {
  constructor(message: string, readonly printed: string) {
    super(message);
  }
}

/** Runs an installation tool, and returns its stdout. */
export async function runTool(
  program: string,
  args: string[],
  { cwd, env, name = program, signal, onLine }: ToolOptions = {},
): Promise<string> {
  signal?.throwIfAborted();
  let child: Deno.ChildProcess;
  try {
    child = new Deno.Command(program, {
      args,
      cwd,
      signal,
      env: { LC_ALL: "C", ...env },
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) {
      throw new DriverError(`${program} was not found. ${WITHOUT_APT}`);
    }
    throw new DriverError(`cannot run ${program}: ${causeOf(error)}`, { cause: error });
  }
  const errors = new Response(child.stderr).text();
  let output = "";
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    const unfinished = output.slice(output.lastIndexOf("\n") + 1);
    for (const line of (unfinished + text).split("\n").slice(0, -1)) onLine?.(line);
    output += text;
  }
  const [{ success, code }, errorText] = await Promise.all([child.status, errors]);
  signal?.throwIfAborted();
  if (success) return output;
  const lines = errorText.trim().split("\n");
  // apt prefixes an error with "E: ". Deno prints "error: " and then the causes, over several
  // lines.
  const cause = lines.find((line) => line.startsWith("E: ")) ??
    /^error: ([^]*)/m.exec(errorText)?.[1]?.trim().replace(/\s+/g, " ") ?? lines.at(-1);
  throw new ToolFailed(`${name} failed: ${cause || `exit code ${code}`}`, output + errorText);
}
