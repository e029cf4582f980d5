// How a worker and its parent talk. Drivers print on both output streams, so messages are files in
// a private folder, and the streams only say that one is there: with a byte on stdin, and a random
// token on stdout.

import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { COUNTER_CELLS } from "../../engine/calls/counters.ts";

/** The file that both processes share holds the engine's counters, and then these cells. */
export const RESIDENT_BYTES = COUNTER_CELLS;
export const CURRENT_ITEM = COUNTER_CELLS + 1;
export const SKIPPED_ITEMS = COUNTER_CELLS + 2;
export const LIVE_BYTES = (COUNTER_CELLS + 3) * Float64Array.BYTES_PER_ELEMENT;

export type Mailbox = "request" | "reply" | "checkpoint";

export interface Request {
  job: string;
  input: unknown;
}

export type Reply = { output: unknown } | { error: Error; aboutDriver: boolean };

export function livePath(folder: string): string {
  return join(folder, "live");
}

/** Atomic, because the writer may be killed at any moment. */
export function post(folder: string, mailbox: Mailbox, message: unknown): void {
  const path = join(folder, mailbox);
  Deno.writeFileSync(`${path}.tmp`, serialize(message));
  Deno.renameSync(`${path}.tmp`, path);
}

/** Takes the message out of a mailbox, if there is one. */
export function collect<Message>(folder: string, mailbox: Mailbox): Message | undefined {
  const path = join(folder, mailbox);
  try {
    const message = deserialize(Deno.readFileSync(path));
    Deno.removeSync(path);
    return message;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

/** What a worker prints when it has left a reply. */
export function tokenOf(workerId: string): string {
  return `<${workerId}>`;
}
