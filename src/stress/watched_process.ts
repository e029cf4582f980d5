import { basename } from "node:path";
import { type CheckOptions, newProgramHistory } from "../analysis/check/check.ts";
import type { ProgramHistory } from "../analysis/check/history/program_history.ts";
import type { ExitStatus } from "../base/system/exit_status.ts";
import {
  ANSWERED_BY,
  type Position,
  type ProgramCall,
  type RawRequest,
} from "../model/calls/call.ts";
import { Tracker } from "../model/calls/tracker.ts";
import { Decoder } from "../trace/layer/decoder.ts";
import type { Mailbox, Work } from "../trace/layer/mailbox.ts";
import { Garbled } from "../trace/layer/message_reader.ts";
import { RetryWatch } from "./endless.ts";
import { type AllocationPolicy, ALLOW, type PolicyFactory } from "./policies/policy.ts";
import { ValidationErrors } from "./validation/errors.ts";
import { RecoveryByRelease } from "./validation/notes.ts";

/** A program that waits for room in the ring need not wait until all of it has been read. */
const MESSAGES_FOR_EACH_MARK = 4096;

export interface ProcessOptions extends CheckOptions {
  /** With none, nothing is refused, and a program that retries for ever is left to it. */
  newAnswerer?: PolicyFactory;
}

type Link = Pick<
  Mailbox,
  "ring" | "takeWritten" | "markRead" | "answer" | "stopListening" | "work" | "status"
>;

/** One process that has our layer in it: answers its questions, and keeps its history. */
export class WatchedProcess {
  /** Why we stopped listening to it. */
  garbled: string | undefined;
  /** It retries for ever. It gets no more answers, and so takes nothing more before it is ended. */
  isEndless = false;
  /** Calls that were let through, and that the program's own driver refused. */
  refusedByDriver = 0;
  /** These two are known once it has ended. */
  work: Work = { draws: 0, writes: 0 };
  status: ExitStatus | undefined;
  readonly program: ProgramHistory;
  readonly answerer: AllocationPolicy | undefined;
  readonly tracker: Tracker;
  readonly decoder: Decoder;
  /** Set with the option `validate`. */
  readonly validation: ValidationErrors | undefined;
  readonly recoveryByRelease: RecoveryByRelease;
  readonly #retries: RetryWatch;

  constructor(private readonly mailbox: Link, options: ProcessOptions) {
    this.program = newProgramHistory(options);
    this.answerer = options.newAnswerer?.(this.program);
    this.#retries = new RetryWatch(this.program, () => mailbox.work, () => performance.now());
    this.tracker = new Tracker(this.#take, { countsYcbcrAsOne: this.answerer !== undefined });
    const { refusals } = this.program.history;
    this.validation = options.validate ? new ValidationErrors(this.tracker, refusals) : undefined;
    this.recoveryByRelease = new RecoveryByRelease(refusals);
    this.decoder = new Decoder(mailbox.ring, {
      take: this.tracker.take,
      validation: (message, at) => this.validation?.take(message, at),
      ask: this.#ask,
      askPool: this.#askPool,
      returned: (op, at) => this.program.costs.returned(op, at),
    });
  }

  get name(): string {
    return basename(this.decoder.program) || "program";
  }

  /** Whether it has anything to be judged by. */
  get hasPools(): boolean {
    const { pools, notes } = this.tracker;
    return pools.all.length + notes.invalidCalls.size > 0 || notes.hasDoubt || !!this.garbled;
  }

  /** Takes all the messages that have been written. */
  read(): void {
    const { decoder, mailbox } = this;
    const written = mailbox.takeWritten();
    try {
      for (let count = 1; decoder.reader.position !== written && !this.garbled; count++) {
        decoder.readMessage(written);
        if (count % MESSAGES_FOR_EACH_MARK === 0) mailbox.markRead(decoder.reader.position);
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

  readonly #take = (call: ProgramCall, at: Position): void => {
    this.program.take(call, at);
    (this.validation ?? this.recoveryByRelease).follow(call, at);
    if (this.answerer === undefined) return;
    this.answerer.follow(call, at);
    if (this.#retries.follow(call, at)) this.isEndless = true;
    if (call.op === "allocate" && call.result !== 0 && call.answeredBy === "driver") {
      this.refusedByDriver++;
    }
  };

  readonly #askPool = (at: Position): void => {
    if (this.isEndless) return;
    this.mailbox.answer(this.decoder.reader.position, this.answerer?.answerPool?.(at) ?? 0);
  };

  readonly #ask = (handle: number, raw: RawRequest | undefined, at: Position): void => {
    const call = raw && this.tracker.resolve(handle, raw, at);
    if (this.answerer === undefined || this.isEndless) return;
    let answer = ALLOW;
    if (call) {
      const [pool, request] = [
        this.program.poolOf(call.pool),
        this.program.requestOf(call.request),
      ];
      answer = this.answerer.answer({ pool, request, charge: pool.chargeOf(request), at });
    }
    const { code, by, grant } = answer;
    this.mailbox.answer(this.decoder.reader.position, code, ANSWERED_BY.indexOf(by), grant);
  };
}
