// Whether a thread had a whole core while it was timed.

/** A longer gap between two readings of the clock means that the thread was not running. */
const GAP_MS = 0.1;
const SAMPLE_MS = 20;

const CONTROL_BYTES = new Uint8Array(2 ** 14);
const CONTROL_COPIES = 2000;

/**
 * The speed of plain work on this thread. It shows what the system cannot: that two of its cores are
 * halves of one, or that a virtual machine's host is busy.
 */
export function controlRate(): number {
  const start = performance.now();
  for (let i = 0; i < CONTROL_COPIES; i++) CONTROL_BYTES.copyWithin(0, CONTROL_BYTES.length / 2);
  return CONTROL_COPIES / (performance.now() - start);
}

/**
 * Starts watching this thread. The answer gives the share of `elapsedMs` in which it has since waited
 * for a core. Its CPU clock cannot tell: that also stands still while it sleeps on a driver's lock.
 */
export function watchLostTime(): (elapsedMs: number) => number {
  const before = runQueueMs();
  if (before === undefined) return sampleLostShare;
  return (elapsedMs) => (runQueueMs()! - before) / elapsedMs;
}

/** Linux counts the time that a thread has waited for a core. */
function runQueueMs(): number | undefined {
  if (Deno.build.os !== "linux") return undefined;
  try {
    const [, waitedNs, slices] = Deno.readTextFileSync("/proc/thread-self/schedstat").split(" ");
    // A kernel that does not count gives zeros.
    return Number(slices) > 0 ? Number(waitedNs) / 1e6 : undefined;
  } catch {
    return undefined;
  }
}

/** Elsewhere, the thread stays busy a little longer, and sees how much of that time it gets. */
function sampleLostShare(): number {
  const start = performance.now();
  let [last, lost] = [start, 0];
  while (last - start < SAMPLE_MS) {
    const now = performance.now();
    if (now - last > GAP_MS) lost += now - last;
    last = now;
  }
  return lost / (last - start);
}
