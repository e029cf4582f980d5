import { Damaged } from "./parameters.ts";

/** Bytes are copied a word at a time, so both buffers must go on for this much past their data. */
export const LZ4_PADDING = 4;

/**
 * Unpacks one raw LZ4 block, and gives the length of the result. It is our own because a worker
 * imports no package, and because every length must be checked against both buffers.
 */
export function unpackLz4(
  from: DataView,
  start: number,
  end: number,
  to: DataView,
  room: number,
): number {
  let read = start;
  let written = 0;
  while (read < end) {
    // A token has two lengths of four bits. At 15, a length goes on in bytes until one is below 255.
    const token = from.getUint8(read++);
    let literals = token >> 4;
    if (literals === 15) {
      do literals += from.getUint8(read); while (from.getUint8(read++) === 255 && read < end);
    }
    if (!(literals <= end - read && literals <= room - written)) break;
    for (let i = 0; i < literals; i += 4) {
      to.setInt32(written + i, from.getInt32(read + i, true), true);
    }
    read += literals;
    written += literals;
    if (read === end) return written;

    const distance = from.getUint16(read, true);
    read += 2;
    let length = (token & 15) + 4;
    if (length === 19) {
      do length += from.getUint8(read); while (from.getUint8(read++) === 255 && read < end);
    }
    if (!(distance > 0 && distance <= written && length <= room - written)) break;
    const stop = written + length;
    // A match may overlap what it writes, and a word must not be read before it is whole.
    if (distance >= 4) {
      for (; written < stop; written += 4) {
        to.setInt32(written, to.getInt32(written - distance, true), true);
      }
    } else for (; written < stop; written++) to.setUint8(written, to.getUint8(written - distance));
    written = stop;
  }
  throw new Damaged("its LZ4 data is broken");
}
