// Reads how much memory native code uses in a Linux process, without poolscope's own.

import { getHeapStatistics } from "node:v8";

/** Each figure is in bytes, relative to an arbitrary origin. No byte is in two of them. */
export interface ProcessMemory {
  /** In use in the C heap, including the blocks that malloc maps individually. */
  heap: number;
  /** Writable private mappings, other than those of malloc and V8. */
  privateMappings: number;
  /** Shared mappings, which is how a driver maps the buffers of a device file. */
  sharedMappings: number;
  threads: number;
}

/**
 * Whether shared mappings count by their size or by their resident pages. Sizes need the whole list
 * of mappings, which is slow to read on a software driver that maps memory for every set.
 */
export type SharedMeasure = "size" | "resident";

/** V8 maps its heap at random addresses below this one, and Linux places other mappings above it. */
const V8_HEAP_END = 2 ** 46;

/** V8 allocates about this much with malloc for each page of its heap, mostly a marking bitmap. */
const V8_BYTES_PER_PAGE = 4608;

/** Indices into `struct mallinfo2`, which is ten size_t fields. */
const MALLINFO = { arena: 0, hblkhd: 4, uordblks: 7 };

/** A garbage collection during a reading makes its parts disagree, and the reading is repeated. */
const MAX_ATTEMPTS = 4;

/** The sizes of the process's mappings, summed from /proc/self/maps. */
interface MappingSizes {
  v8Heap: number;
  v8Pages: number;
  writablePrivate: number;
  shared: number;
}

/** Returns a function that reads the process's memory. It needs glibc 2.33 or later. */
export function processMemoryReader(measure: SharedMeasure): (() => ProcessMemory) | undefined {
  const { mallinfo2 } = Deno.dlopen("libc.so.6", {
    mallinfo2: {
      parameters: [],
      result: { struct: new Array<"u64">(10).fill("u64") },
      optional: true,
    },
  }).symbols;
  if (!mallinfo2) return undefined;

  const [statusFile, mapsFile] = [new ProcFile("status"), new ProcFile("maps")];
  const seesPrivate = canSeePrivateMappings(statusFile, mapsFile);
  const end = measure === "size" ? Infinity : V8_HEAP_END;
  let listed = { totals: "", sizes: sumMappings(mapsFile, 0) };

  return () => {
    for (let attempt = 1;; attempt++) {
      const status = readStatus(statusFile);
      // The mappings are listed again only if their totals, which are cheap to read, have changed.
      if (status.totals !== listed.totals) {
        listed = { totals: status.totals, sizes: sumMappings(mapsFile, end) };
      }
      // V8 takes array buffers and its table of strings from malloc.
      const { external_memory, malloced_memory } = getHeapStatistics();
      const info = new BigUint64Array(mallinfo2().buffer);
      if (readStatus(statusFile).totals !== status.totals && attempt < MAX_ATTEMPTS) {
        listed.totals = "";
        continue;
      }
      const malloc = (field: keyof typeof MALLINFO): number => Number(info[MALLINFO[field]]);
      const { v8Heap, v8Pages, shared } = listed.sizes;
      const own = external_memory + malloced_memory +
        (seesPrivate ? v8Pages * V8_BYTES_PER_PAGE : 0);
      return {
        heap: malloc("uordblks") + malloc("hblkhd") - own,
        privateMappings: seesPrivate
          ? status.writablePrivate - v8Heap - malloc("arena") - malloc("hblkhd")
          : 0,
        sharedMappings: measure === "size" ? shared : status.residentShared,
        threads: status.threads,
      };
    }
  };
}

/**
 * V8's heap cannot be told from a driver's mappings if Linux places those at low addresses too, as
 * it does with an unlimited stack. Under an emulator, the status describes the emulator instead.
 */
function canSeePrivateMappings(statusFile: ProcFile, mapsFile: ProcFile): boolean {
  const library = mapsFile.lines().find((line) => line.includes("/libc.so"));
  const listed = sumMappings(mapsFile, Infinity).writablePrivate;
  const { writablePrivate, stack } = readStatus(statusFile);
  const tolerance = 16 * 2 ** 20;
  return parseInt(library ?? "0", 16) >= V8_HEAP_END &&
    Math.abs(writablePrivate + stack - listed) < tolerance;
}

interface Status
  extends Record<"writablePrivate" | "residentShared" | "stack" | "threads", number> {
  /** Changes whenever memory is mapped or unmapped. */
  totals: string;
}

function readStatus(file: ProcFile): Status {
  const text = file.start();
  const field = (name: string): number => {
    const at = text.indexOf(`\n${name}:`);
    return at < 0 ? 0 : parseInt(text.slice(at + name.length + 2));
  };
  return {
    totals: `${field("VmSize")} ${field("VmData")}`,
    writablePrivate: field("VmData") * 1024,
    residentShared: field("RssShmem") * 1024,
    stack: field("VmStk") * 1024,
    threads: field("Threads"),
  };
}

/** Sums the mappings below the address `end`. Linux lists them in the order of their addresses. */
function sumMappings(file: ProcFile, end: number): MappingSizes {
  const sizes = { v8Heap: 0, v8Pages: 0, writablePrivate: 0, shared: 0 };
  for (const line of file.lines()) {
    const start = parseInt(line, 16);
    if (start >= end) break;
    const size = parseInt(line.slice(line.indexOf("-") + 1), 16) - start;
    const permissions = line.indexOf(" ") + 1;
    if (line[permissions + 3] === "s") sizes.shared += size;
    else if (line[permissions + 1] === "w") {
      sizes.writablePrivate += size;
      if (start >= V8_HEAP_END) continue;
      sizes.v8Heap += size;
      sizes.v8Pages++;
    }
  }
  return sizes;
}

/** A file in /proc/self. It stays open and has one buffer, so that reading it calls no malloc. */
class ProcFile {
  readonly #file: Deno.FsFile;
  readonly #buffer = new Uint8Array(8192);
  readonly #decoder = new TextDecoder();

  constructor(name: string) {
    this.#file = Deno.openSync(`/proc/self/${name}`);
  }

  /** The file's first block of text. */
  start(): string {
    this.#file.seekSync(0, Deno.SeekMode.Start);
    return this.#next();
  }

  *lines(): Generator<string> {
    let unfinished = "";
    for (let text = this.start(); text !== ""; text = this.#next()) {
      const lines = (unfinished + text).split("\n");
      unfinished = lines.pop()!;
      yield* lines;
    }
  }

  #next(): string {
    return this.#decoder.decode(this.#buffer.subarray(0, this.#file.readSync(this.#buffer) ?? 0));
  }
}
