// Reads the load address and the function symbols of an executable or a library, which are needed
// to use a symbolizer on it.

import { exists } from "../../base/system/files.ts";

export interface ModuleFile {
  /** The address at which the file is linked to load. It is 0 for position-independent code. */
  linkedAt: number;
  /**
   * Whether the address is inside a function. Without debug information a symbolizer returns the
   * nearest symbol, even one that ends before the address.
   */
  isInSymbol(address: number): boolean;
}

interface Extent {
  start: number;
  end: number;
}

const [PT_LOAD, SHT_SYMTAB, SHT_DYNSYM, STT_FUNC] = [1, 2, 11, 2];
const MACH_O_EXECUTABLE_BASE = 2 ** 32;

/**
 * A value that changes when the file is modified or replaced. It is empty if the file does not
 * exist.
 */
export function stampOf(path: string): string {
  if (!exists(path)) return "";
  const { ino, mtime, size } = Deno.statSync(path);
  return `${ino} ${Number(mtime)} ${size}`;
}

/**
 * Reads an ELF, PE or Mach-O file. Returns undefined if the file is missing or has another format.
 */
export function readModuleFile(path: string): ModuleFile | undefined {
  try {
    if (!Deno.statSync(path).isFile) return undefined;
    using file = Deno.openSync(path);
    const read = (offset: number, length: number): DataView => {
      const bytes = new Uint8Array(length);
      file.seekSync(offset, Deno.SeekMode.Start);
      file.readSync(bytes);
      return new DataView(bytes.buffer);
    };
    const head = read(0, 64);
    if (head.getUint32(0) === 0x7f45_4c46) return readElf(head, read);
    if (head.getUint16(0) === 0x4d5a) return readPe(read(head.getUint32(0x3c, true) + 24, 32));
    const isMachO = head.getUint32(0, true) === 0xfeed_facf;
    const isExecutable = head.getUint32(12, true) === 2;
    return isMachO
      ? { linkedAt: isExecutable ? MACH_O_EXECUTABLE_BASE : 0, isInSymbol: () => true }
      : undefined;
  } catch {
    return undefined;
  }
}

function readElf(head: DataView, read: (offset: number, length: number) => DataView): ModuleFile {
  const size = head.getUint8(4) === 2 ? 8 : 4;
  const word = (view: DataView, at: number): number =>
    size === 8 ? Number(view.getBigUint64(at, true)) : view.getUint32(at, true);
  const table = (offsetAt: number, entrySizeAt: number): DataView[] => {
    const [entrySize, count] = [
      head.getUint16(entrySizeAt, true),
      head.getUint16(entrySizeAt + 2, true),
    ];
    return Array.from({ length: count }, (_, i) => read(word(head, offsetAt) + i * entrySize, 64));
  };
  const segments = table(24 + size, 30 + 3 * size);
  const sections = table(24 + 2 * size, 34 + 3 * size);
  const first = segments.find((segment) => segment.getUint32(0, true) === PT_LOAD)!;
  const section = (type: number): DataView | undefined =>
    sections.find((one) => one.getUint32(4, true) === type);
  // A stripped file keeps the symbols that it exports.
  const found = section(SHT_SYMTAB) ?? section(SHT_DYNSYM);
  const symbols = found && read(word(found, 8 + 2 * size), word(found, 8 + 3 * size));
  const functions: Extent[] = [];
  for (let at = 0; symbols && at < symbols.byteLength; at += 8 + 2 * size) {
    if ((symbols.getUint8(at + (size === 8 ? 4 : 12)) & 0xf) !== STT_FUNC) continue;
    const start = word(symbols, at + size);
    functions.push({ start, end: start + word(symbols, at + 2 * size) });
  }
  functions.sort((a, b) => a.start - b.start || a.end - b.end);
  return {
    linkedAt: word(first, 2 * size) - word(first, size),
    isInSymbol: (address) => address < (nearestBelow(functions, address)?.end ?? 0),
  };
}

function nearestBelow(sorted: readonly Extent[], address: number): Extent | undefined {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle]!.start <= address) low = middle + 1;
    else high = middle;
  }
  return sorted[low - 1];
}

function readPe(optionalHeader: DataView): ModuleFile {
  const linkedAt = optionalHeader.getUint16(0, true) === 0x10b
    ? optionalHeader.getUint32(28, true)
    : Number(optionalHeader.getBigUint64(24, true));
  return { linkedAt, isInSymbol: () => false };
}
