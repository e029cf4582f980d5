import { Position, type ProgramCall, siteOf } from "../../../model/calls/call.ts";
import type { TimedCall } from "../../../model/format/cost.ts";
import type { Stack } from "../../../model/format/parts.ts";
import { Frames } from "./frames.ts";
import { addTo, CallSiteCost, type CostTally } from "./tally.ts";

/** The call sites of one kind of call. */
class CallSiteCosts {
  readonly all = new Map<Stack | undefined, CallSiteCost>();
  /**
   * The call site that was looked up last, since a program makes the same call many times in a row.
   */
  #last: CallSiteCost | undefined;

  constructor(private readonly call: TimedCall) {}

  at(stack: Stack | undefined): CallSiteCost {
    if (this.#last !== undefined && this.#last.stack === stack) return this.#last;
    return this.#last = this.all.get(stack) ??
      this.all.getOrInsert(stack, new CallSiteCost(this.call, stack));
  }
}

/** Counts a program's pool calls and their time in the driver, by call site and by frame. */
export class CallCosts {
  readonly #callSites = {
    allocate: new CallSiteCosts("allocate"),
    free: new CallSiteCosts("free"),
    reset: new CallSiteCosts("reset"),
    create: new CallSiteCosts("create-pool"),
    destroy: new CallSiteCosts("destroy-pool"),
  };
  readonly #frames = new Frames("frame");
  readonly #submits = new Frames("submit");
  readonly #recent: CallSiteCost[] = [];
  /**
   * The tally of pool destructions for each creation site. It can be looked up by the creation
   * site, by pool number, or by a thread that is inside vkDestroyDescriptorPool.
   */
  readonly #destroysByCreationSite = new Map<CallSiteCost, CallSiteCost>();
  readonly #destroysByPool: CallSiteCost[] = [];
  readonly #destroysByThread = new Map<number, CallSiteCost>();
  #at = new Position();

  handleCall(call: ProgramCall, at: Position): void {
    const callSites = this.#callSites;
    this.#at = at;
    if (call.op === "allocate") this.#count(callSites.allocate.at(at.stack), at.driverNs);
    else if (call.op === "free") this.#count(callSites.free.at(at.stack));
    else if (call.op === "reset") this.#count(callSites.reset.at(at.stack));
    else if (call.op === "create") {
      const creationSite = callSites.create.at(at.stack);
      this.#count(creationSite, at.driverNs);
      this.#destroysByPool[call.pool.number] = this.#destroysByCreationSite.get(creationSite) ??
        this.#destroysByCreationSite.getOrInsert(
          creationSite,
          new CallSiteCost("destroy-pool", undefined, creationSite),
        );
    } else if (call.op === "destroy") {
      const destroys = this.#destroysByPool[call.pool.number]!;
      this.#count(callSites.destroy.at(at.stack));
      this.#count(destroys);
      if (at.isLive) this.#destroysByThread.set(at.thread, destroys);
    } else if (call.op === "present") this.#end(this.#frames, at.frame - 1);
    else if (call.op === "submit") this.#end(this.#submits, at.submit - 1);
  }

  /**
   * Adds the time of a free, reset or destroy. The layer reports these calls before the driver runs
   * them, so their time arrives separately.
   */
  returned(op: "free" | "reset" | "destroy", { stack, thread, driverNs }: Position): void {
    this.#recentOf(this.#callSites[op].at(stack)).driverNs += driverNs;
    const destroys = op === "destroy" && this.#destroysByThread.get(thread);
    if (!destroys) return;
    this.#recentOf(destroys).driverNs += driverNs;
    this.#destroysByThread.delete(thread);
  }

  finish(): { callSites: CallSiteCost[]; frames: Frames; isTimed: boolean } {
    this.#settle();
    return {
      callSites: Object.values(this.#callSites).flatMap(({ all }) => [...all.values()]),
      frames: siteOf(this.#at).submit ? this.#submits : this.#frames,
      isTimed: this.#at.isLive,
    };
  }

  #count(callSite: CallSiteCost, driverNs = 0): void {
    const recent = this.#recentOf(callSite);
    recent.calls++;
    recent.driverNs += driverNs;
  }

  #recentOf(callSite: CallSiteCost): CostTally {
    if (!callSite.isRecent) this.#recent.push(callSite);
    callSite.isRecent = true;
    return callSite.recent;
  }

  #end(frames: Frames, number: number): void {
    this.#settle();
    frames.end(number);
  }

  /** Moves the recent calls into the totals, and into the current frame and submit. */
  #settle(): void {
    while (this.#recent.length > 0) {
      const callSite = this.#recent.pop()!;
      const { recent } = callSite;
      callSite.total.add(recent);
      addTo(this.#frames.open, callSite, recent);
      addTo(this.#submits.open, callSite, recent);
      recent.calls = recent.driverNs = 0;
      callSite.isRecent = false;
    }
  }
}
