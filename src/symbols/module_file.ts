// The little that we must know of an executable or a library before a symbolizer is asked about it.

export interface ModuleFile {
  /** The address at which the file expects its first byte. It is 0 if it can be loaded anywhere. */
  linkedAt: number;
  /** Without this, a symbolizer knows only exported functions, and names the nearest of them. */
  hasSymbols: boolean;
}

const [PT_LOAD, SHT_SYMTAB] = [1, 2];
const MACH_O_EXECUTABLE_BASE = 2 ** 32;

/** Gives nothing for a file that is gone, or that is of no kind that we know. */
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
      ? { linkedAt: isExecutable ? MACH_O_EXECUTABLE_BASE : 0, hasSymbols: true }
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
  return {
    linkedAt: word(first, 2 * size) - word(first, size),
    hasSymbols: sections.some((section) => section.getUint32(4, true) === SHT_SYMTAB),
  };
}

function readPe(optionalHeader: DataView): ModuleFile {
  const linkedAt = optionalHeader.getUint16(0, true) === 0x10b
    ? optionalHeader.getUint32(28, true)
    : Number(optionalHeader.getBigUint64(24, true));
  return { linkedAt, hasSymbols: false };
}
