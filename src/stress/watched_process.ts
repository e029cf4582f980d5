import { basename } from "node:path";
import { type CheckOptions, newProgramHistory } from "../analysis/check/check.ts";
import type { ProgramHistory } from "../analysis/check/history/program_history.ts";
import type { ExitStatus } from "../base/system/exit_status.ts";
import {
  DECIDED_BY,
  type Position,
  type ProgramCall,
  type RawCall,
  type RawRequest,
} from "../model/calls/call.ts";
import { Tracker } from "../model/calls/tracker.ts";
import { type DeclaredPool, Decoder } from "../trace/layer/decoder.ts";
import type { Mailbox, Work } from "../trace/layer/mailbox.ts";
import { Garbled } from "../trace/layer/message_reader.ts";
import { type AllocationPolicy, ALLOW, type PolicyFactory } from "./policies/policy.ts";
import { PoolEnlarger } from "./pool_enlarger.ts";
import { ValidationErrors } from "./validation/errors.ts";

/**
 * The read position is published this often, so that a program that waits for space in the ring can
 * continue before the whole ring has been read.
 */
const MESSAGES_PER_MARK = 4096;

export interface ProcessOptions extends CheckOptions {
  /**
   * Creates each process's allocation policy. Without a policy, poolscope fails no call, and does
   * not stop a program that retries forever.
   */
  newPolicy?: PolicyFactory;
  /** Lets the policy fail pool creations as well as allocations. */
  queriesPools?: boolean;
  /**
   * Has the real driver create larger pools than the program declares, so that it fails no
   * allocation that the policy allows. The history and the policy see the declared limits.
   */
  enlargesPools?: boolean;
  /** Observes a process for exactly this many frames, and then stops the program. */
  frames?: number;
}

/** The ways in which a process's run may depend on its GPU, or was not observed in full. */
export interface ObservationGaps {
  /** The allocations and pool creations that the policy allowed and the real driver failed. */
  driverFailures: number;
  /** With `enlargesPools`, the pools that the real driver created with their declared limits. */
  poolsNotEnlarged: number;
  hasLeftOutCalls: boolean;
  hasUnknownYcbcrCost: boolean;
}

type MailboxAccess = Pick<
  Mailbox,
  | "ring"
  | "acknowledgeMessages"
  | "markRead"
  | "reply"
  | "setCapacity"
  | "stopListening"
  | "work"
  | "newWork"
  | "status"
>;

/**
 * One process that has loaded poolscope's layer. This class replies to the layer's queries, and
 * keeps the process's history.
 */
export class WatchedProcess {
  /** What was malformed in the mailbox, if poolscope had to stop reading it. */
  garbled: string | undefined;
  /** The number of allocations that the policy allowed and the program's own driver failed. */
  failedByDriver = 0;
  /** The work and the exit status are known once the process has ended. */
  work: Work = { draws: 0, writes: 0 };
  status: ExitStatus | undefined;
  readonly program: ProgramHistory;
  readonly policy: AllocationPolicy | undefined;
  readonly tracker: Tracker;
  readonly decoder: Decoder;
  /** Set with the option `validate`. */
  readonly validation: ValidationErrors | undefined;
  readonly #enlarger: PoolEnlarger | undefined;
  #failedCreations = 0;
  #injectedCreations = 0;
  #frames = 0;

  /** `onLastFrame` is called at the end of frame `options.frames`. */
  constructor(
    private readonly mailbox: MailboxAccess,
    private readonly options: ProcessOptions,
    private readonly onLastFrame?: () => void,
  ) {
    this.program = newProgramHistory(options);
    this.policy = options.newPolicy?.(this.program);
    this.tracker = new Tracker(this.#handleCall, {
      assumedYcbcrCost: this.policy ? "one" : "planes",
    });
    const { failures } = this.program.history;
    this.validation = options.validate ? new ValidationErrors(this.tracker, failures) : undefined;
    if (this.policy) failures.watchRetries(() => mailbox.newWork);
    this.#enlarger = options.enlargesPools ? new PoolEnlarger() : undefined;
    this.decoder = new Decoder(mailbox.ring, {
      handleCall: this.#handleRawCall,
      validation: (message, at) => this.validation?.handleMessage(message, at),
      queryAllocation: this.#onAllocationQuery,
      queryPool: this.#onPoolQuery,
      notEnlarged: (at) => this.#enlarger?.fellBack(at),
      queryFrame: this.#onFrameQuery,
      returned: (op, at) => this.program.costs.returned(op, at),
    });
  }

  /**
   * The process retries forever. Its queries get no more replies, so it allocates nothing more
   * before it is killed.
   */
  get isEndless(): boolean {
    return this.program.history.failures.hasEndlessRetry;
  }

  /** The process recovered by freeing sets, and no validation layer checked that they were idle. */
  get hasUncheckedRelease(): boolean {
    return !this.validation && this.program.history.failures.recoveredByRelease;
  }

  get name(): string {
    return basename(this.decoder.program) || "program";
  }

  /**
   * Whether the process has anything to report: a pool, an invalid or unchecked call, or a garbled
   * mailbox.
   */
  get hasPools(): boolean {
    const { pools, notes } = this.tracker;
    return pools.all.length + notes.invalidCalls.size > 0 || notes.hasDoubt || !!this.garbled;
  }

  /** How many frames have ended. They are counted only with the option `frames`. */
  get frames(): number {
    return this.#frames;
  }

  get hasReachedLastFrame(): boolean {
    return this.#frames >= (this.options.frames ?? Infinity);
  }

  get gaps(): ObservationGaps {
    const { hasLeftOutCalls, hasUnknownYcbcrCost } = this.tracker.notes;
    return {
      // A process may end between an injected failure and its report.
      driverFailures: this.failedByDriver +
        Math.max(0, this.#failedCreations - this.#injectedCreations),
      poolsNotEnlarged: this.#enlarger?.notEnlarged ?? 0,
      hasLeftOutCalls: hasLeftOutCalls || this.garbled !== undefined,
      hasUnknownYcbcrCost,
    };
  }

  /** Processes every message that the layer has written so far. */
  read(): void {
    const { decoder, mailbox } = this;
    const written = mailbox.acknowledgeMessages();
    try {
      for (let count = 1; decoder.reader.position !== written && !this.garbled; count++) {
        decoder.readMessage(written);
        if (count % MESSAGES_PER_MARK === 0) mailbox.markRead(decoder.reader.position);
      }
      mailbox.markRead(decoder.reader.position);
    } catch (error) {
      if (!(error instanceof Garbled)) throw error;
      this.garbled = error.message;
      mailbox.stopListening();
    }
  }

  end(): void {
    this.read();
    this.work = this.mailbox.work;
    this.status = this.mailbox.status;
  }

  readonly #handleRawCall = (call: RawCall, at: Position): void => {
    if (call.op === "undefinedPool") this.#failedCreations++;
    this.#enlarger?.follow(call, at);
    this.tracker.handleCall(call, at);
  };

  readonly #handleCall = (call: ProgramCall, at: Position): void => {
    this.program.handleCall(call, at);
    this.validation?.follow(call, at);
    if (this.policy === undefined) return;
    this.policy.follow(call, at);
    if (call.op === "allocate" && call.result !== 0 && call.decidedBy === "driver") {
      this.failedByDriver++;
    }
  };

  readonly #onPoolQuery = (declared: DeclaredPool | undefined, at: Position): void => {
    if (this.isEndless) return;
    const code = this.options.queriesPools ? this.policy?.decidePool?.(at) ?? 0 : 0;
    if (code !== 0) this.#injectedCreations++;
    else if (this.#enlarger) this.mailbox.setCapacity(this.#enlarger.enlarge(declared, at));
    this.mailbox.reply(this.decoder.reader.position, code);
  };

  readonly #onFrameQuery = ({ frame }: Position): void => {
    this.#frames = frame - 1;
    // The reply comes first, so that what the program does on SIGTERM is never observed.
    this.mailbox.reply(this.decoder.reader.position, Number(this.hasReachedLastFrame));
    if (this.hasReachedLastFrame) this.onLastFrame?.();
  };

  readonly #onAllocationQuery = (
    handle: number,
    raw: RawRequest | undefined,
    at: Position,
  ): void => {
    const call = raw && this.tracker.resolve(handle, raw, at);
    if (this.policy === undefined || this.isEndless) return;
    let decision = ALLOW;
    if (call) {
      const [pool, request] = [
        this.program.poolOf(call.pool),
        this.program.requestOf(call.request),
      ];
      decision = this.policy.decide({ pool, request, charge: pool.chargeOf(request), at });
    }
    const { code, by, grant } = decision;
    this.mailbox.reply(this.decoder.reader.position, code, DECIDED_BY.indexOf(by), grant);
  };
}
