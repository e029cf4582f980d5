// How long a thread had work to do and no core to do it on. Its CPU clock cannot tell, because that
// also stands still while the thread sleeps on a driver's lock, which is what we want to measure.

/** A longer gap between two readings of the clock means that the thread was not running. */
const GAP_MS = 0.1;
const SAMPLE_MS = 20;

/** Starts watching this thread. The answer gives the share of `elapsedMs` that it has lost since. */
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
