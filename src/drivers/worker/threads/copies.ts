// The job that runs a copy of a scenario on each of several threads. The main thread owns the
// device and makes no pool call. It only waits, which also lets it handle the validation layer's
// callbacks from the other threads.

import { requiredFeatures } from "../../../model/scenario/features.ts";
import type { Scenario } from "../../../model/scenario/types.ts";
import { usedLayouts } from "../../../model/scenario/walk.ts";
import type { Session } from "../../vulkan/session.ts";
import { SharedDevice } from "../../vulkan/shared_device.ts";
import { cellsOfThread, RESIDENT_BYTES } from "../process/channel.ts";
import type { ParentLink } from "../process/serve.ts";
import type { Judgement } from "./copy.ts";
import { poolBytesOfThreads } from "./death.ts";
import type { Effort } from "./effort.ts";
import { ThreadObservations } from "./observations.ts";
import { type Timed, timeInTurns } from "./rounds.ts";
import { ThreadGroup } from "./thread_group.ts";

const MEMORY_INTERVAL_MS = 100;
const MEMORY_STEP_BYTES = 16 * 2 ** 20;

export interface CopiesJob {
  scenario: Scenario;
  device: number;
  validate: boolean;
  /** If this is absent, the copies are checked by the ledger but not timed. */
  effort?: Effort;
}

/** The results, either complete or as of a checkpoint. */
export interface CopiesOutput extends Judgement {
  /** Whether every copy ran to its end, both with shared layouts and with its own layouts. */
  isJudged: boolean;
  invalidUsage: boolean;
  poolBytes: number;
  timed?: Timed;
}

export async function runCopies(
  session: Session,
  { scenario, device, effort }: CopiesJob,
  parent: ParentLink,
): Promise<CopiesOutput> {
  using group = new ThreadGroup(scenario.threads!);
  using _ = reportingMemory(parent);
  const { validation } = session.instance;
  validation?.clear();
  const observations = new ThreadObservations(group.count);
  let isJudged = false;
  const output = (): CopiesOutput => ({
    ...observations.read(validation?.findings() ?? []),
    isJudged,
    invalidUsage: Boolean(validation?.read().errors),
    poolBytes: poolBytesOfThreads(parent.cells),
  });

  const shared = new SharedDevice(
    session.gpu(device, requiredFeatures(scenario)),
    usedLayouts(scenario),
  );
  await group.setUp((thread) => {
    const cells = cellsOfThread(parent.cells, thread) as Float64Array<ArrayBuffer>;
    const address = Deno.UnsafePointer.value(Deno.UnsafePointer.of(cells));
    return {
      scenario,
      handles: shared.forNewThread(),
      cells: { address, bytes: cells.byteLength },
    };
  });

  for (const layouts of ["shared", "own"] as const) {
    const record = layouts === "own" && effort !== undefined;
    const byThread = await group.run("judge", { layouts, record });
    byThread.forEach((runs, thread) => runs.forEach((run) => observations.add(thread, run)));
    isJudged = layouts === "own" && output().stopped === undefined;
    parent.checkpoint(output());
  }

  const timed = !isJudged || effort === undefined ? undefined : await timeInTurns(
    async (plan, only) => {
      const round = await group.run("time", plan, only);
      round.forEach(({ judgement }, thread) =>
        judgement && observations.add(only ?? thread, judgement)
      );
      return round;
    },
    group.count,
    effort,
  );
  await group.run("finish", undefined);
  // This is skipped after an error, because a thread may still be using the layouts.
  shared.destroy();
  return { ...output(), timed };
}

/** Reports the process's memory periodically, because on some systems the parent cannot read it. */
function reportingMemory({ cells }: ParentLink): Disposable {
  const timer = setInterval(() => {
    const { rss } = Deno.memoryUsage();
    // Only large rises are reported: the parent treats any change as progress, which would hide a
    // hang.
    if (rss > cells[RESIDENT_BYTES]! + MEMORY_STEP_BYTES) cells[RESIDENT_BYTES] = rss;
  }, MEMORY_INTERVAL_MS);
  return { [Symbol.dispose]: () => clearInterval(timer) };
}
