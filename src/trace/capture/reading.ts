import type { RawCall, Sink } from "../../model/calls/call.ts";

/**
 * A capture that is being read. It periodically yields the number of bytes read, and returns where
 * the file is truncated, if it is.
 */
export type Reading = Generator<number, string | undefined>;

export type Reader = (file: string, sink: Sink<RawCall>) => Reading;
