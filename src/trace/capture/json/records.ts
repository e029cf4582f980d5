// Streams the records in gfxrecon-convert's output, and detects damage and truncation.

import { detectEncoding } from "../../../base/system/encoding.ts";
import { withFileErrors } from "../../../base/system/files.ts";
import { InputError } from "../../../base/text/errors.ts";
import { printable } from "../../../base/text/words.ts";
import type { Reading } from "../reading.ts";
import {
  ArraySplitter,
  LineSplitter,
  LOG_PREFIX,
  type RawRecord,
  type Splitter,
} from "./splitters.ts";

const ANY_RECORD = /"(header|vkFunc|function)"\s*:/;
const CALL_KEYS = /"(vkFunc|function)"\s*:\s*\{/g;
const LEADING_LOG_LINES = /^(\s*\[gfxrecon\].*\r?\n)*/;
const CHUNK_BYTES = 2 ** 16;

export interface RecordVisitor {
  /** Records that do not match are not even parsed. */
  wanted: RegExp;
  record(value: unknown, line: number): void;
  /**
   * Receives the converter's log messages, which end up in the file when its output is redirected.
   */
  log(message: string, line: number): void;
}

/** Whether a file that starts with this text is gfxrecon-convert's output. */
export function startsLikeCapture(text: string): boolean {
  return /^\s*(\[gfxrecon\]|\[?\s*\{\s*"(header|index|vkFunc|function)"\s*:)/.test(text);
}

/** Passes each record of the file to `visitor`. */
export function* readRecords(file: string, visitor: RecordVisitor): Reading {
  let decoder: TextDecoder | undefined;
  let splitter: Splitter | undefined;
  let isCapture = false;
  // The latest record is held back: a malformed record means damage if more follows, and truncation
  // if nothing does.
  let latest: RawRecord | undefined;

  // Skipping a pool call would make every later verdict wrong, so damage is an error.
  function accept(record: RawRecord): void {
    if (!looksWhole(record)) throw damaged(file, record);
    if (!visitor.wanted.test(record.text)) return;
    const value = parse(record);
    if (value === undefined) throw damaged(file, record);
    visitor.record(value, record.line);
  }

  function receive(raw: RawRecord): void {
    const [record, log] = splitOffLog(raw);
    if (/\S/.test(record.text)) {
      isCapture ||= ANY_RECORD.test(record.text);
      if (latest && isCapture) accept(latest);
      latest = record;
    }
    if (log === undefined) return;
    if (latest && isCapture && parse(latest) !== undefined) {
      accept(latest);
      latest = undefined;
    }
    visitor.log(log, raw.line);
  }

  using input = withFileErrors(`read ${file}`, () => Deno.openSync(file));
  const buffer = new Uint8Array(CHUNK_BYTES);
  for (let total = 0, length; (length = input.readSync(buffer)) !== null; yield total += length) {
    const chunk = buffer.subarray(0, length);
    decoder ??= new TextDecoder(detectEncoding(file, chunk));
    const text = decoder.decode(chunk, { stream: true });
    splitter ??= /^\s*\[/.test(text.replace(LEADING_LOG_LINES, ""))
      ? new ArraySplitter()
      : new LineSplitter();
    splitter.push(text).forEach(receive);
  }
  const rest = splitter?.rest();
  if (rest) receive(rest);
  if (!isCapture) {
    throw new InputError(
      `${file}: not a capture: expected a .gfxr file, or the output of gfxrecon-convert`,
    );
  }
  if (latest) {
    if (callsIn(latest) > 1) throw damaged(file, latest);
    if (!latest.oversized && parse(latest) === undefined) {
      return `line ${latest.line}, in the middle of a record`;
    }
    accept(latest);
  }
  return splitter!.closed ? undefined : "its end, where the JSON array is not closed";
}

/**
 * Separates a log message from a record. Version 1 writes the newline before each record, so a
 * message is appended to the previous record's line.
 */
function splitOffLog(record: RawRecord): [RawRecord, string?] {
  const start = record.text.lastIndexOf(LOG_PREFIX);
  if (start === -1) return [record];
  const before = { ...record, text: record.text.slice(0, start) };
  // The prefix may also be part of a debug name.
  const isLog = !/\S/.test(before.text) || parse(before) !== undefined;
  return isLog ? [before, record.text.slice(start)] : [record];
}

function callsIn({ text }: RawRecord): number {
  return text.match(CALL_KEYS)?.length ?? 0;
}

/**
 * A quick check for damage: a lost quote or brace makes a record end early, or run on into the next
 * records.
 */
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
