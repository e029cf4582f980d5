/**
 * Returns the word size of an ELF or PE file, or undefined for any other file, such as a script.
 */
export function bitsOf(file: string): 32 | 64 | undefined {
  try {
    using input = Deno.openSync(file);
    const head = new Uint8Array(4096);
    input.readSync(head);
    const view = new DataView(head.buffer);
    if (view.getUint32(0) === 0x7f45_4c46) return head[4] === 1 ? 32 : 64;
    if (view.getUint16(0) !== 0x4d5a) return undefined;
    const optionalHeader = view.getUint32(0x3c, true) + 24;
    return view.getUint16(optionalHeader, true) === 0x10b ? 32 : 64;
  } catch {
    return undefined;
  }
}
