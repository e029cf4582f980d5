// The protocol between a worker and its parent. Drivers print on both output streams, so messages
// are files in a private folder. The streams only signal that a message is ready: a byte on stdin
// for a request, and a random token on stdout for a reply.

import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { COUNTER_CELLS } from "../../../engine/calls/counters.ts";
import { MAX_THREADS } from "../../../model/scenario/limits.ts";

/** The file that both processes share holds the engine's counters, followed by these cells. */
export const RESIDENT_BYTES = COUNTER_CELLS;
export const CURRENT_ITEM = COUNTER_CELLS + 1;
export const SKIPPED_ITEMS = COUNTER_CELLS + 2;

/** A thread's cells are its counters, followed by the pool memory of its earlier runs. */
export const EARLIER_POOL_BYTES = COUNTER_CELLS;

/** The process has one block of cells, and each thread another. No two share a cache line. */
const BLOCK_CELLS = Math.ceil((COUNTER_CELLS + 3) / 16) * 16;
export const LIVE_BYTES = (1 + MAX_THREADS) * BLOCK_CELLS * Float64Array.BYTES_PER_ELEMENT;

export function cellsOfThread(cells: Float64Array, thread: number): Float64Array {
  return cells.subarray((1 + thread) * BLOCK_CELLS, (2 + thread) * BLOCK_CELLS);
}

export type MessageFile = "request" | "reply" | "checkpoint";

export interface JobRequest {
  job: string;
  input: unknown;
}

export type JobReply = { output: unknown } | { error: Error; aboutDriver: boolean };

export function livePath(folder: string): string {
  return join(folder, "live");
}

/** Writes a message atomically, because the writer may be killed at any moment. */
export function post(folder: string, mailbox: MessageFile, message: unknown): void {
  const path = join(folder, mailbox);
  Deno.writeFileSync(`${path}.tmp`, serialize(message));
  Deno.renameSync(`${path}.tmp`, path);
}

/** Reads and deletes a message. Returns undefined if there is none. */
export function collect<Message>(folder: string, mailbox: MessageFile): Message | undefined {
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

/** The token that a worker prints when its reply is ready. */
export function tokenOf(workerId: string): string {
  return `<${workerId}>`;
}
