import { causeOf, DriverError } from "../support/errors.ts";

const WITHOUT_APT = "The lab needs Linux with apt-get and dpkg-deb. Run poolscope in a Debian " +
  "container or in WSL, copy the lab's cache folder from a machine that has it, or use a driver " +
  "of your own with --icd";

export interface ToolOptions {
  cwd?: string;
  signal?: AbortSignal;
  onLine?(line: string): void;
}

/** Runs apt-get or dpkg-deb, and gives what it printed. */
export async function runTool(
  program: string,
  args: string[],
  { cwd, signal, onLine }: ToolOptions = {},
): Promise<string> {
  signal?.throwIfAborted();
  let child: Deno.ChildProcess;
  try {
    const env = { LC_ALL: "C" };
    child = new Deno.Command(program, {
      args,
      cwd,
      signal,
      env,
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
  const [{ success, code }, said] = await Promise.all([child.status, errors]);
  signal?.throwIfAborted();
  if (success) return output;
  const lines = said.trim().split("\n");
  const cause = lines.find((line) => line.startsWith("E: ")) ?? lines.at(-1);
  throw new DriverError(`${program} failed: ${cause || `exit code ${code}`}`);
}
