import { detectEncoding } from "../support/encoding.ts";
import { InputError } from "../support/errors.ts";
import { printable } from "../support/words.ts";
import { ArraySplitter, LineSplitter, type RawRecord, type Splitter } from "./splitters.ts";

/** A Vulkan call, as either version of the format records it. */
export interface Call {
  name: string;
  index: number | undefined;
  args: unknown;
  line: number;
}

const ANY_RECORD = /"(header|vkFunc|function)"\s*:/;

const CALL_KEYS = /"(vkFunc|function)"\s*:\s*\{/g;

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

  // Leaving out a pool call would make every later verdict wrong, so damage is an error.
  function accept(record: RawRecord): void {
    if (!looksWhole(record)) throw damaged(file, record);
    if (!wanted.test(record.text)) return;
    const value = parse(record);
    if (value === undefined) throw damaged(file, record);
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
    if (latest && isCapture) accept(latest);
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
  if (callsIn(latest) > 1) throw damaged(file, latest);
  if (!latest.oversized && parse(latest) === undefined) return false;
  accept(latest);
  return whole && splitter!.closed;
}

function callsIn({ text }: RawRecord): number {
  return text.match(CALL_KEYS)?.length ?? 0;
}

/** A lost quote or brace makes a record swallow the next ones, or end before its own end. */
function looksWhole(record: RawRecord): boolean {
  const text = record.text.trim();
  return text.startsWith("{") && (record.oversized || text.endsWith("}")) && callsIn(record) <= 1;
}

function damaged(file: string, { line }: RawRecord): InputError {
  return new InputError(
    `${file}:${line}: damaged record: it is not valid JSON; convert the capture again`,
  );
}

function parse({ text, oversized }: RawRecord): unknown {
  try {
    // Version 0.9 leaves the rarer control characters of a debug name unescaped.
    return oversized ? undefined : JSON.parse(text.replace(/[^\t\n\r -\uffff]/g, printable));
  } catch {
    return undefined;
  }
}
