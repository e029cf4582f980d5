// Finds the processes that a program has started, even through a launcher that has exited. They can
// be found only on Linux.

/** What only the processes of one run have. */
export interface RunMarks {
  /** A private folder, which their environment or their memory mappings mention. */
  folder: string;
  /** A private file, which is their standard output or standard error. */
  outputFile?: string;
}

interface Process {
  pid: number;
  parent: number;
  /** Distinguishes the process from a later one with the same id. */
  startTime: string;
}

/**
 * The processes of one run: those that have one of its marks, and their children. A process that has
 * been found once is remembered, because it may have no mark and outlive its parent.
 */
export class Descendants {
  #known = new Map<number, string>();
  readonly #folder: string;
  readonly #outputFile: string | undefined;

  constructor({ folder, outputFile }: RunMarks) {
    this.#folder = folder;
    this.#outputFile = outputFile && Deno.realPathSync(outputFile);
  }

  /** Returns the ids of those that are running. `child` is the command itself, while it runs. */
  find(child?: number): number[] {
    if (Deno.build.os !== "linux") return [];
    const all = runningProcesses();
    const found = new Set(
      all.filter(({ pid, startTime }) =>
        pid === child || this.#known.get(pid) === startTime || this.#hasMark(pid)
      ),
    );
    const children = Map.groupBy(all, ({ parent }) => parent);
    // Iterating over a Set also visits what is added meanwhile.
    for (const { pid } of found) for (const one of children.get(pid) ?? []) found.add(one);
    this.#known = new Map(found.values().map(({ pid, startTime }) => [pid, startTime]));
    return [...this.#known.keys()];
  }

  #hasMark(pid: number): boolean {
    const mentionsFolder = (file: string): boolean =>
      readProc(pid, file, Deno.readTextFileSync).includes(this.#folder);
    const isOutput = (file: string): boolean =>
      readProc(pid, file, Deno.readLinkSync) === this.#outputFile;
    return mentionsFolder("environ") || ["fd/1", "fd/2"].some(isOutput) || mentionsFolder("maps");
  }
}

/** Every process but poolscope's own, and but those that have exited and await their parent. */
function runningProcesses(): Process[] {
  return Array.from(Deno.readDirSync("/proc")).flatMap(({ name }) => {
    const pid = Number(name);
    const stat = pid > 0 && pid !== Deno.pid ? readProc(pid, "stat", Deno.readTextFileSync) : "";
    // The fields follow the command's name, which is in parentheses and may contain anything.
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    const { 0: state, 1: parent, 17: threads, 19: startTime } = fields;
    const hasExited = startTime === undefined || (state === "Z" && Number(threads) <= 1);
    return hasExited ? [] : [{ pid, parent: Number(parent), startTime }];
  });
}

/** Returns "" if the process belongs to another user, or has just exited. */
function readProc(pid: number, file: string, read: (path: string) => string): string {
  try {
    return read(`/proc/${pid}/${file}`);
  } catch {
    return "";
  }
}
