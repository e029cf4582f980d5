// System calls that a process which loads drivers needs, and that Deno does not offer.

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

/** Unmaps a file, which Windows cannot truncate or remove until then. Any later access crashes. */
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

/** Stops this process and its children from leaving a core file or showing a dialog on a crash. */
export function leaveNoCoreDumps(): void {
  if (Deno.build.os === "windows") return suppressCrashDialogs();
  const RLIMIT_CORE = 4;
  Deno.dlopen(C_LIBRARY, { setrlimit: { parameters: ["i32", "buffer"], result: "i32" } })
    .symbols.setrlimit(RLIMIT_CORE, new BigUint64Array(2));
}

/**
 * Prepares a process in which a driver may crash: it leaves no core dump, and on Linux it dies with
 * its parent. On Windows, Deno's job object already ensures that.
 */
export function prepareToCrash(): void {
  leaveNoCoreDumps();
  if (Deno.build.os !== "linux") return;
  const [PR_SET_PDEATHSIG, SIGKILL] = [1, 9n];
  Deno.dlopen(C_LIBRARY, { prctl: { parameters: ["i32", "u64"], result: "i32" } })
    .symbols.prctl(PR_SET_PDEATHSIG, SIGKILL);
  ignoreSentFaults();
}

/** On Linux, these signals kill a worker only after its own bad memory access or instruction. */
export const FAULT_SIGNALS = { SIGILL: 4, SIGBUS: 7, SIGFPE: 8, SIGSEGV: 11 };

/**
 * Ignores crash signals that another process sends, so that they are not blamed on the driver. A
 * real hardware fault or `abort` still kills the process, even though its signal is ignored.
 */
function ignoreSentFaults(): void {
  const [SIGABRT, SIG_IGN] = [6, 1n];
  const { signal } =
    Deno.dlopen(C_LIBRARY, { signal: { parameters: ["i32", "usize"], result: "usize" } }).symbols;
  for (const number of [...Object.values(FAULT_SIGNALS), SIGABRT]) signal(number, SIG_IGN);
}

/** The limits that are set on this process's memory and file size, as `ulimit` options. */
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

/** The resident bytes of another process, or undefined if the system does not report them. */
export function residentBytes(pid: number): number | undefined {
  if (Deno.build.os === "windows") return workingSet(pid);
  try {
    const status = Deno.readTextFileSync(`/proc/${pid}/status`);
    return Number(/VmRSS:\s*(\d+)/.exec(status)?.[1] ?? 0) * 1024;
  } catch {
    return undefined;
  }
}

/** Ends the process without running drivers' exit handlers, which expect an orderly shutdown. */
export function exitNow(): never {
  if (Deno.build.os === "windows") terminateSelf();
  else Deno.dlopen(C_LIBRARY, { _exit: { parameters: ["i32"], result: "void" } }).symbols._exit(0);
  Deno.exit(0);
}
