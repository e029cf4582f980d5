import type { Random } from "../../support/random.ts";
import type { Caller } from "../caller.ts";
import type { Device, Instruments } from "../device.ts";
import type { Group } from "../group.ts";
import type { Pool } from "../pool.ts";
import type { PoolRecord } from "../record.ts";
import type { Requests } from "../requests.ts";

/** A pool's name in a scenario. It has no pool before `create`, or when creating one failed. */
export interface Slot {
  readonly record: PoolRecord;
  pool?: Pool;
}

/** What steps work with. */
export interface Context {
  readonly device: Device;
  readonly instruments: Instruments;
  readonly caller: Caller;
  readonly requests: Requests;
  slot(pool: string): Slot;
  group(name: string): Group;
  /** A generator of the current step's own, so that one step's draws never shift another's. */
  random(): Random;
}

/** A step with its names looked up, ready to run any number of times. */
export type Action = () => void;
