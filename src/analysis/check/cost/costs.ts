import { Position, type ProgramCall, siteOf } from "../../../model/calls/call.ts";
import type { PoolCall } from "../../../model/format/cost.ts";
import type { Stack } from "../../../model/format/parts.ts";
import { Frames } from "./frames.ts";
import { addTo, CallSiteCost, type CostTally } from "./tally.ts";

/** The places of one kind of call. */
class CallSiteCosts {
  readonly all = new Map<Stack | undefined, CallSiteCost>();
  /** A program makes the same call many times in a row. */
  #last: CallSiteCost | undefined;

  constructor(private readonly call: PoolCall) {}

  at(stack: Stack | undefined): CallSiteCost {
    if (this.#last !== undefined && this.#last.stack === stack) return this.#last;
    return this.#last = this.all.get(stack) ??
      this.all.getOrInsert(stack, new CallSiteCost(this.call, stack));
  }
}

/** Counts a program's pool calls and their time in the driver, by place and by frame. */
export class CallCosts {
  readonly #places = {
    allocate: new CallSiteCosts("allocate"),
    free: new CallSiteCosts("free"),
    reset: new CallSiteCosts("reset"),
    create: new CallSiteCosts("create-pool"),
    destroy: new CallSiteCosts("destroy-pool"),
  };
  readonly #frames = new Frames("frame");
  readonly #submits = new Frames("submit");
  readonly #recent: CallSiteCost[] = [];
  /** What counts the destroys of a maker's pools: by the maker, by a pool's number, and by a thread that is in one. */
  readonly #destroysByMaker = new Map<CallSiteCost, CallSiteCost>();
  readonly #destroysByPool: CallSiteCost[] = [];
  readonly #destroysByThread = new Map<number, CallSiteCost>();
  #at = new Position();

  take(call: ProgramCall, at: Position): void {
    const places = this.#places;
    this.#at = at;
    if (call.op === "allocate") this.#count(places.allocate.at(at.stack), at.driverNs);
    else if (call.op === "free") this.#count(places.free.at(at.stack));
    else if (call.op === "reset") this.#count(places.reset.at(at.stack));
    else if (call.op === "create") {
      const maker = places.create.at(at.stack);
      this.#count(maker, at.driverNs);
      this.#destroysByPool[call.pool.number] = this.#destroysByMaker.get(maker) ??
        this.#destroysByMaker.getOrInsert(
          maker,
          new CallSiteCost("destroy-pool", undefined, maker),
        );
    } else if (call.op === "destroy") {
      const destroys = this.#destroysByPool[call.pool.number]!;
      this.#count(places.destroy.at(at.stack));
      this.#count(destroys);
      if (at.isLive) this.#destroysByThread.set(at.thread, destroys);
    } else if (call.op === "present") this.#end(this.#frames, at.frame - 1);
    else if (call.op === "submit") this.#end(this.#submits, at.submit - 1);
  }

  /** These calls are told before the driver has them, and their time follows. */
  returned(op: "free" | "reset" | "destroy", { stack, thread, driverNs }: Position): void {
    this.#recentOf(this.#places[op].at(stack)).driverNs += driverNs;
    const destroys = op === "destroy" && this.#destroysByThread.get(thread);
    if (!destroys) return;
    this.#recentOf(destroys).driverNs += driverNs;
    this.#destroysByThread.delete(thread);
  }

  finish(): { places: CallSiteCost[]; frames: Frames; isTimed: boolean } {
    this.#settle();
    return {
      places: Object.values(this.#places).flatMap(({ all }) => [...all.values()]),
      frames: siteOf(this.#at).submit ? this.#submits : this.#frames,
      isTimed: this.#at.isLive,
    };
  }

  #count(place: CallSiteCost, driverNs = 0): void {
    const recent = this.#recentOf(place);
    recent.calls++;
    recent.driverNs += driverNs;
  }

  #recentOf(place: CallSiteCost): CostTally {
    if (!place.isRecent) this.#recent.push(place);
    place.isRecent = true;
    return place.recent;
  }

  #end(frames: Frames, number: number): void {
    this.#settle();
    frames.end(number);
  }

  #settle(): void {
    while (this.#recent.length > 0) {
      const place = this.#recent.pop()!;
      const { recent } = place;
      place.total.add(recent);
      addTo(this.#frames.open, place, recent);
      addTo(this.#submits.open, place, recent);
      recent.calls = recent.driverNs = 0;
      place.isRecent = false;
    }
  }
}
