import { Damaged } from "./parameters.ts";

/** Bytes are copied four at a time, so both buffers need this much padding after their data. */
export const LZ4_PADDING = 4;

/**
 * Decompresses one raw LZ4 block, and returns the length of the result. No package is used, because
 * workers import none, and because every length must be checked against both buffers.
 */
export function unpackLz4(
  from: DataView,
  start: number,
  end: number,
  to: DataView,
  capacity: number,
): number {
  let read = start;
  let written = 0;
  while (read < end) {
    // A token holds two 4-bit lengths. A length of 15 continues in further bytes, until a byte is
    // below 255.
    const token = from.getUint8(read++);
    let literals = token >> 4;
    if (literals === 15) {
      do literals += from.getUint8(read); while (from.getUint8(read++) === 255 && read < end);
    }
    if (!(literals <= end - read && literals <= capacity - written)) break;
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
    if (!(distance > 0 && distance <= written && length <= capacity - written)) break;
    const stop = written + length;
    // A match may overlap its own output, so copying by words is safe only at a distance of 4 or
    // more.
    if (distance >= 4) {
      for (; written < stop; written += 4) {
        to.setInt32(written, to.getInt32(written - distance, true), true);
      }
    } else for (; written < stop; written++) to.setUint8(written, to.getUint8(written - distance));
    written = stop;
  }
  throw new Damaged("its LZ4 data is corrupt");
}
