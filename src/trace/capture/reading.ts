import type { RawCall, Sink } from "../../model/calls/call.ts";

/** A reader yields now and then how many bytes it has read. It returns where the file is cut, if it is. */
export type Reading = Generator<number, string | undefined>;

export type Reader = (file: string, sink: Sink<RawCall>) => Reading;
