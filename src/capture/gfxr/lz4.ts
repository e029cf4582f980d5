import { Damaged } from "./parameters.ts";

/**
 * Unpacks one raw LZ4 block, and gives the length of the result. It is our own because a worker
 * imports no package, and because every length must be checked against both buffers.
 */
export function unpackLz4(
  from: Uint8Array,
  start: number,
  end: number,
  to: Uint8Array,
  room: number,
): number {
  let read = start;
  let written = 0;
  while (read < end) {
    // A token has two lengths of four bits. At 15, a length goes on in bytes until one is below 255.
    const token = from[read++]!;
    let literals = token >> 4;
    if (literals === 15) { do literals += from[read]!; while (from[read++] === 255 && read < end); }
    if (!(literals <= end - read && literals <= room - written)) break;
    while (literals-- > 0) to[written++] = from[read++]!;
    if (read === end) return written;

    let source = written - (from[read]! | from[read + 1]! << 8);
    read += 2;
    let length = (token & 15) + 4;
    if (length === 19) { do length += from[read]!; while (from[read++] === 255 && read < end); }
    if (!(source >= 0 && source < written && length <= room - written)) break;
    // A match may overlap what it writes, so it is copied a byte at a time.
    while (length-- > 0) to[written++] = to[source++]!;
  }
  throw new Damaged("its LZ4 data is broken");
}
