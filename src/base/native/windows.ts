// The calls into Windows that Deno does not offer.

import { toNamespacedPath } from "node:path";
import { cString } from "./struct.ts";

const KERNEL32 = {
  CloseHandle: { parameters: ["pointer"], result: "i32" },
  CreateEventW: { parameters: ["pointer", "i32", "i32", "buffer"], result: "pointer" },
  CreateFileW: {
    parameters: ["buffer", "u32", "u32", "pointer", "u32", "u32", "pointer"],
    result: "pointer",
  },
  CreateFileMappingW: {
    parameters: ["pointer", "pointer", "u32", "u32", "u32", "pointer"],
    result: "pointer",
  },
  GetCurrentProcess: { parameters: [], result: "pointer" },
  GetModuleHandleW: { parameters: ["buffer"], result: "pointer" },
  GetProcAddress: { parameters: ["pointer", "buffer"], result: "pointer" },
  K32GetProcessMemoryInfo: { parameters: ["pointer", "buffer", "u32"], result: "i32" },
  MapViewOfFile: { parameters: ["pointer", "u32", "u32", "u32", "usize"], result: "pointer" },
  OpenProcess: { parameters: ["u32", "i32", "u32"], result: "pointer" },
  SetErrorMode: { parameters: ["u32"], result: "u32" },
  TerminateProcess: { parameters: ["pointer", "u32"], result: "i32" },
  UnmapViewOfFile: { parameters: ["buffer"], result: "i32" },
  WaitForSingleObject: { parameters: ["pointer", "u32"], result: "u32" },
} as const satisfies Deno.ForeignLibraryInterface;

let library: Deno.DynamicLibrary<typeof KERNEL32> | undefined;

function kernel32(): Deno.DynamicLibrary<typeof KERNEL32>["symbols"] {
  return (library ??= Deno.dlopen("kernel32.dll", KERNEL32)).symbols;
}

function wideString(text: string): Uint16Array<ArrayBuffer> {
  return Uint16Array.from(`${text}\0`.split(""), (unit) => unit.charCodeAt(0));
}

export function mapViewOfFile(path: string): Deno.PointerValue {
  const [GENERIC_READ_WRITE, SHARE_ALL, OPEN_EXISTING] = [0xc000_0000, 7, 3];
  const [PAGE_READWRITE, FILE_MAP_WRITE] = [4, 2];
  const { CreateFileW, CreateFileMappingW, MapViewOfFile, CloseHandle } = kernel32();
  // Only a path in this form may be longer than 260 characters.
  const name = wideString(toNamespacedPath(path));
  const file = CreateFileW(name, GENERIC_READ_WRITE, SHARE_ALL, null, OPEN_EXISTING, 0, null);
  const mapping = CreateFileMappingW(file, null, PAGE_READWRITE, 0, 0, null);
  const view = MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, 0n);
  CloseHandle(mapping);
  CloseHandle(file);
  return view;
}

export function unmapViewOfFile(view: ArrayBuffer): void {
  kernel32().UnmapViewOfFile(view);
}

/** Returns a function that sleeps until another process sets the named event. */
export function eventWaiter(name: string): (milliseconds: number) => void {
  const { CreateEventW, WaitForSingleObject } = kernel32();
  const event = CreateEventW(null, 0, 0, wideString(name));
  return (milliseconds) => void WaitForSingleObject(event, milliseconds);
}

/** A process's resident bytes, or undefined if it has ended. */
export function workingSet(pid: number): number | undefined {
  const QUERY_LIMITED_INFORMATION_AND_VM_READ = 0x1010;
  const { OpenProcess, K32GetProcessMemoryInfo, CloseHandle } = kernel32();
  const process = OpenProcess(QUERY_LIMITED_INFORMATION_AND_VM_READ, 0, pid);
  if (process === null) return undefined;
  // PROCESS_MEMORY_COUNTERS is two DWORDs and eight SIZE_Ts, of which WorkingSetSize is the second.
  const counters = new BigUint64Array(9);
  const succeeded = K32GetProcessMemoryInfo(process, counters, counters.byteLength);
  CloseHandle(process);
  return succeeded ? Number(counters[2]) : undefined;
}

/** A crash dialog would keep the process alive until someone closed it, and look like a hang. */
export function suppressCrashDialogs(): void {
  const [SEM_FAILCRITICALERRORS, SEM_NOGPFAULTERRORBOX] = [1, 2];
  kernel32().SetErrorMode(SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX);
}

/** Ends this process. Unlike a normal exit, this runs no code in the loaded libraries. */
export function terminateSelf(): void {
  const { TerminateProcess, GetCurrentProcess } = kernel32();
  TerminateProcess(GetCurrentProcess(), 0);
}

/** The handle of a library that this process has already loaded. */
export function moduleHandle(path: string): Deno.PointerValue {
  return kernel32().GetModuleHandleW(wideString(path));
}

export function isWine(): boolean {
  return kernel32().GetProcAddress(moduleHandle("ntdll.dll"), cString("wine_get_version")) !== null;
}

export function isAdministrator(): boolean {
  return Deno.dlopen("shell32.dll", { IsUserAnAdmin: { parameters: [], result: "i32" } })
    .symbols.IsUserAnAdmin() !== 0;
}
