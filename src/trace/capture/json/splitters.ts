// Splits gfxrecon-convert's output into records, in bounded memory.

/** A longer record is a shader or a block of memory, and only its start is kept. */
const MAX_RECORD_LENGTH = 8 * 2 ** 20;

/** The prefix of the converter's log messages. */
export const LOG_PREFIX = "[gfxrecon]";

export interface RawRecord {
  text: string;
  /** The line on which the record starts. */
  line: number;
  oversized: boolean;
}

/** Splits a stream of text, which arrives in chunks, into records. */
export abstract class Splitter {
  protected line = 1;
  #record: RawRecord | undefined;

  constructor(private readonly maxLength = MAX_RECORD_LENGTH) {}

  /** Adds a chunk of text, and returns the records that it completes. */
  abstract push(text: string): RawRecord[];

  /** What remains at the end of the text: a last line without a newline, or a truncated record. */
  rest(): RawRecord | undefined {
    return this.#record;
  }

  /** Whether the text so far is a complete document in this format. */
  abstract get closed(): boolean;

  protected begin(): void {
    this.#record ??= { text: "", line: this.line, oversized: false };
  }

  protected append(text: string): void {
    const record = this.#record!;
    record.oversized ||= record.text.length + text.length > this.maxLength;
    if (!record.oversized) record.text += text;
  }

  protected take(): RawRecord {
    const record = this.#record!;
    this.#record = undefined;
    return record;
  }
}

/** Splits JSON Lines. */
export class LineSplitter extends Splitter {
  readonly closed = true;

  push(text: string): RawRecord[] {
    const records: RawRecord[] = [];
    for (let start = 0; start < text.length;) {
      const end = text.indexOf("\n", start);
      this.begin();
      this.append(text.slice(start, end === -1 ? undefined : end));
      if (end === -1) break;
      records.push(this.take());
      this.line++;
      start = end + 1;
    }
    return records;
  }
}

const [NEWLINE, QUOTE, BACKSLASH, OPEN, CLOSE, END] = Array.from(
  '\n"\\{}]',
  (c) => c.charCodeAt(0),
);

/**
 * Splits one JSON array of objects. A log line between two objects is returned as a record of its
 * own.
 */
export class ArraySplitter extends Splitter {
  closed = false;
  #depth = 0;
  #inString = false;
  #escaped = false;
  /** The text of the current line that is outside any object. */
  #between = "";

  push(text: string): RawRecord[] {
    const records: RawRecord[] = [];
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === NEWLINE) this.line++;
      if (this.#inString) {
        this.#inString = this.#escaped || code !== QUOTE;
        this.#escaped = !this.#escaped && code === BACKSLASH;
      } else if (this.#depth === 0 && this.#between.includes(LOG_PREFIX)) {
        if (code !== NEWLINE) this.#between = (this.#between + text[at]).slice(0, 200);
        else {
          const log = this.#between.slice(this.#between.indexOf(LOG_PREFIX));
          records.push({ text: log, line: this.line - 1, oversized: false });
          this.#between = "";
        }
      } else if (code === OPEN && this.#depth++ === 0) {
        this.begin();
        this.closed = false;
        start = at;
      } else if (this.#depth === 0) {
        this.#between = (this.#between + text[at]).slice(-LOG_PREFIX.length);
        this.closed ||= code === END && this.#between !== LOG_PREFIX;
      } else if (code === QUOTE) {
        this.#inString = true;
      } else if (code === CLOSE && --this.#depth === 0) {
        this.append(text.slice(start, at + 1));
        records.push(this.take());
      }
    }
    if (this.#depth > 0) this.append(text.slice(start));
    return records;
  }
}
