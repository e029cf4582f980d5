// What a process that calls into drivers needs from the system, and Deno does not offer.

import { cString } from "./struct.ts";
import {
  mapViewOfFile,
  suppressCrashDialogs,
  terminateSelf,
  unmapViewOfFile,
  workingSet,
} from "./windows.ts";

export const C_LIBRARY = Deno.build.os === "windows"
  ? "ucrtbase.dll"
  : Deno.build.os === "darwin"
  ? "libSystem.B.dylib"
  : "libc.so.6";

/** Maps an existing file, so that what is written to the memory survives a crash. */
export function mapFile(path: string, length: number): ArrayBuffer {
  const address = Deno.build.os === "windows" ? mapViewOfFile(path) : mapOnUnix(path, length);
  if (address === null) throw new Error(`cannot map ${path}`);
  return Deno.UnsafePointerView.getArrayBuffer(address, length);
}

/** Touching the memory after this is a crash. Until then, Windows cannot cut or remove the file. */
export function unmapFile(memory: ArrayBuffer): void {
  if (Deno.build.os === "windows") return unmapViewOfFile(memory);
  const library = Deno.dlopen(C_LIBRARY, {
    munmap: { parameters: ["buffer", "usize"], result: "i32" },
  });
  library.symbols.munmap(memory, BigInt(memory.byteLength));
  library.close();
}

function mapOnUnix(path: string, length: number): Deno.PointerValue {
  const [O_RDWR, PROT_READ_WRITE, MAP_SHARED] = [2, 3, 1];
  const { open, mmap, close } = Deno.dlopen(C_LIBRARY, {
    close: { parameters: ["i32"], result: "i32" },
    open: { parameters: ["buffer", "i32"], result: "i32" },
    mmap: { parameters: ["pointer", "usize", "i32", "i32", "i32", "i64"], result: "isize" },
  }).symbols;
  const file = open(cString(path), O_RDWR);
  const address = mmap(null, BigInt(length), PROT_READ_WRITE, MAP_SHARED, file, 0n);
  close(file);
  return address === -1n ? null : Deno.UnsafePointer.create(address);
}

/** Neither this process nor one that it starts leaves a core file or shows a dialog when it crashes. */
export function leaveNoCoreDumps(): void {
  if (Deno.build.os === "windows") return suppressCrashDialogs();
  const RLIMIT_CORE = 4;
  Deno.dlopen(C_LIBRARY, { setrlimit: { parameters: ["i32", "buffer"], result: "i32" } })
    .symbols.setrlimit(RLIMIT_CORE, new BigUint64Array(2));
}

/** Crashes are expected, and on Linux we die with our parent. On Windows, Deno sees to that with a job object. */
export function prepareToCrash(): void {
  leaveNoCoreDumps();
  if (Deno.build.os !== "linux") return;
  const [PR_SET_PDEATHSIG, SIGKILL] = [1, 9n];
  Deno.dlopen(C_LIBRARY, { prctl: { parameters: ["i32", "u64"], result: "i32" } })
    .symbols.prctl(PR_SET_PDEATHSIG, SIGKILL);
  ignoreSentFaults();
}

/** On Linux a worker dies of these only by its own bad access or instruction. */
export const FAULT_SIGNALS = { SIGILL: 4, SIGBUS: 7, SIGFPE: 8, SIGSEGV: 11 };

/**
 * Linux kills a process for a real fault even if the signal is ignored, and so does `abort`. Only a
 * signal that is sent has no effect.
 */
function ignoreSentFaults(): void {
  const [SIGABRT, SIG_IGN] = [6, 1n];
  const { signal } =
    Deno.dlopen(C_LIBRARY, { signal: { parameters: ["i32", "usize"], result: "usize" } }).symbols;
  for (const number of [...Object.values(FAULT_SIGNALS), SIGABRT]) signal(number, SIG_IGN);
}

/** The limits that someone has put on this process's memory and files, by their `ulimit` options. */
export function resourceLimits(): string[] {
  if (Deno.build.os === "windows") return [];
  const resources = {
    "ulimit -f": 1,
    "ulimit -d": 2,
    "ulimit -v": Deno.build.os === "darwin" ? 5 : 9,
  };
  const library = Deno.dlopen(C_LIBRARY, {
    getrlimit: { parameters: ["i32", "buffer"], result: "i32" },
  });
  const limit = new BigUint64Array(2);
  const UNLIMITED = 2n ** 63n - 1n;
  return Object.entries(resources)
    .filter(([, resource]) =>
      library.symbols.getrlimit(resource, limit) === 0 && limit[0]! < UNLIMITED
    )
    .map(([option]) => option);
}

/** The resident bytes of another process, on the systems that tell. */
export function residentBytes(pid: number): number | undefined {
  if (Deno.build.os === "windows") return workingSet(pid);
  try {
    const status = Deno.readTextFileSync(`/proc/${pid}/status`);
    return Number(/VmRSS:\s*(\d+)/.exec(status)?.[1] ?? 0) * 1024;
  } catch {
    return undefined;
  }
}

/** Ends the process without the exit handlers of drivers, which expect an orderly shutdown. */
export function exitNow(): never {
  if (Deno.build.os === "windows") terminateSelf();
  else Deno.dlopen(C_LIBRARY, { _exit: { parameters: ["i32"], result: "void" } }).symbols._exit(0);
  Deno.exit(0);
}
