import { detectEncoding } from "../support/encoding.ts";
import { InputError } from "../support/errors.ts";
import { ArraySplitter, LineSplitter, type RawRecord, type Splitter } from "./splitters.ts";

/** A Vulkan call, as either version of the format records it. */
export interface Call {
  name: string;
  index: number | undefined;
  args: unknown;
  line: number;
}

const ANY_RECORD = /"(header|vkFunc|function)"\s*:/;

/** gfxrecon-convert's own messages, which end up in the file when its output is redirected. */
const LOG_LINE = /^\s*\[gfxrecon\]/;
const LEADING_LOG_LINES = /^(\s*\[gfxrecon\].*\r?\n)*/;
export const CUT_OFF_MESSAGE = /Incomplete block|Failed to read/;

/**
 * Streams a capture's text and visits the calls that have one of these names. Other records are
 * not even parsed. Gives whether the capture was whole.
 */
export async function readCalls(
  file: string,
  bytes: AsyncIterable<Uint8Array>,
  names: readonly string[],
  visit: (call: Call) => void,
): Promise<boolean> {
  const wanted = new RegExp(`"(?:${names.join("|")})"`);
  let decoder: TextDecoder | undefined;
  let splitter: Splitter | undefined;
  let isCapture = false;
  let whole = true;
  // Held back, because a broken record is damage if more follows, and the cut if nothing does.
  let latest: RawRecord | undefined;

  function accept(record: RawRecord): void {
    if (!wanted.test(record.text)) return;
    const value = parse(record);
    // Leaving out a pool call would make every later verdict wrong.
    if (value === undefined) {
      const cause = record.oversized ? "it is too long for a pool call" : "it is not valid JSON";
      throw new InputError(`${file}:${record.line}: damaged record: ${cause}`);
    }
    const { index, ...kinds } = Object(value);
    const call = kinds.function ?? kinds.vkFunc;
    if (!names.includes(call?.name)) return;
    const known = Number.isSafeInteger(index) && index >= 0;
    visit({
      name: call.name,
      index: known ? index : undefined,
      args: call.args,
      line: record.line,
    });
  }

  function receive(record: RawRecord): void {
    if (LOG_LINE.test(record.text)) return void (whole &&= !CUT_OFF_MESSAGE.test(record.text));
    if (!/\S/.test(record.text)) return;
    isCapture ||= ANY_RECORD.test(record.text);
    if (latest) accept(latest);
    latest = record;
  }

  for await (const chunk of bytes) {
    decoder ??= new TextDecoder(detectEncoding(file, chunk));
    const text = decoder.decode(chunk, { stream: true });
    splitter ??= /^\s*\[/.test(text.replace(LEADING_LOG_LINES, ""))
      ? new ArraySplitter()
      : new LineSplitter();
    splitter.push(text).forEach(receive);
  }
  const rest = splitter?.rest();
  if (rest) receive(rest);
  if (!isCapture || !latest) {
    throw new InputError(
      `${file}: not a capture: expected a .gfxr file, or the output of gfxrecon-convert`,
    );
  }
  if (!latest.oversized && parse(latest) === undefined) return false;
  accept(latest);
  return whole && splitter!.closed;
}

function parse({ text, oversized }: RawRecord): unknown {
  try {
    return oversized ? undefined : JSON.parse(text);
  } catch {
    return undefined;
  }
}
