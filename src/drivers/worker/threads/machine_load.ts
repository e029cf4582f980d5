// Detects whether a thread had a core to itself while it was timed.

/** A longer gap between two readings of the clock means that the thread was not running. */
const GAP_MS = 0.1;
const SAMPLE_MS = 20;

const BASELINE_BYTES = new Uint8Array(2 ** 14);
const BASELINE_COPIES = 2000;

/**
 * Measures this thread's speed at a workload that does not use the driver. That reveals what the
 * operating system does not: that two logical cores share a physical core, or that a virtual
 * machine's host is busy.
 */
export function baselineRate(): number {
  const start = performance.now();
  for (let i = 0; i < BASELINE_COPIES; i++) BASELINE_BYTES.copyWithin(0, BASELINE_BYTES.length / 2);
  return BASELINE_COPIES / (performance.now() - start);
}

/**
 * Starts watching this thread, and returns a function that computes the share of `elapsedMs` that
 * the thread has since spent waiting for a core. The thread's CPU clock cannot show this, because
 * it also stops while the thread sleeps on a driver's lock.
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
    // A kernel without scheduler statistics reports zeros.
    return Number(slices) > 0 ? Number(waitedNs) / 1e6 : undefined;
  } catch {
    return undefined;
  }
}

/**
 * The fallback without scheduler statistics: spins briefly, and measures the share of time lost.
 */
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
