import { basename } from "node:path";
import { captureFrom } from "../capture/read.ts";
import { Translator } from "../capture/translator.ts";
import { Checker, type CheckOptions } from "../check/check.ts";
import type { Checked } from "../check/checked.ts";
import type { OpenRefusal } from "../check/history/open_refusal.ts";
import { Call } from "../engine/calls/counters.ts";
import { CaptureReplay } from "../engine/capture_replay.ts";
import type { Stack } from "../format/parts.ts";
import { decodeCall } from "../layer/decoder.ts";
import type { Mailbox } from "../layer/mailboxes.ts";
import { Garbled, MessageReader } from "../layer/message_reader.ts";
import { Message, Reply, Word } from "../layer/protocol.ts";
import { readModule, Stacks } from "../layer/stacks.ts";
import type { Answerer } from "../scenario/call_sink.ts";
import { EMPTY_SCENARIO } from "../scenario/types.ts";
import { makerOf } from "../symbols/frames.ts";
import type { ProgramEnd } from "../system/program_end.ts";
import { DelayedSink } from "./delayed_sink.ts";
import { EachSite } from "./each_site.ts";
import { RetryWatch } from "./endless.ts";

export interface ProcessOptions extends CheckOptions {
  /** With none, nothing is refused, and a program that retries for ever is left to it. */
  newAnswerer?(): Answerer;
  eachSite?: boolean;
  onEndless?(): void;
}

/** One process that has our layer in it: answers its messages, and keeps its history. */
export class WatchedProcess {
  name = "program";
  /** Why we stopped listening to it. */
  garbled: string | undefined;
  readonly stacks: Stacks;
  readonly eachSite: EachSite | undefined;
  readonly #reader: MessageReader;
  readonly #checker: Checker;
  readonly #sink: DelayedSink;
  readonly #translator: Translator;
  readonly #retries = new RetryWatch();
  /** The stack of the present message, once it has been asked for. */
  #stack: Stack | undefined | null = null;
  #answer = 0;

  constructor(
    private readonly mailbox: Pick<Mailbox, "words" | "reply" | "followUp" | "isAlive">,
    private readonly options: ProcessOptions,
  ) {
    this.#reader = new MessageReader(mailbox.words);
    this.stacks = new Stacks(mailbox, this.#reader);
    const { run, history } = this.#checker = new Checker(EMPTY_SCENARIO, options);
    const replay = new CaptureReplay(run, true);
    const answerer = options.newAnswerer?.();
    this.eachSite = answerer && options.eachSite
      ? new EachSite(answerer, history, (pool) => replay.occupancyOf(pool))
      : undefined;
    this.#sink = new DelayedSink(replay);
    // Forced refusals depend on the history, which therefore must not lag.
    this.#translator = new Translator(this.eachSite ? replay : this.#sink, {
      answerer: this.eachSite ?? answerer,
      stack: () => this.#stack === null ? this.#stack = this.stacks.take() : this.#stack,
    });
  }

  /** Whether it has anything to be judged by. */
  get hasPools(): boolean {
    return this.#translator.pools.all.length + this.#translator.invalidCalls.size > 0 ||
      this.#translator.leftOut;
  }

  get refusedByDriver(): number {
    return this.#translator.refusedByDriver;
  }

  onPost(): void {
    this.#read(true);
    if (this.garbled) this.mailbox.reply(Reply.closed, 0);
  }

  /** Takes what the process had left to go with its next message. */
  onEnd(): void {
    this.#read(false);
  }

  /** Call this once the stacks have their names. */
  verdict(program: ProgramEnd): Checked {
    const { pools } = this.#translator;
    for (const { spec, createdBy } of this.#checker.history.pools.values()) {
      const maker = createdBy && makerOf(createdBy);
      if (maker && spec.name === pools.ownNameOf(spec)) pools.rename(spec, maker);
    }
    const capture = captureFrom(this.#translator, "");
    const scenario = { ...capture.scenario, name: this.name };
    // With no exit code of its own, only its tidying up shows that it came to its end.
    if (program.isLaunchers && this.#translator.hasLiveDevices) scenario.partial ??= "cut-off";
    return this.#checker.verdict(scenario, capture, program);
  }

  #read(isPosted: boolean): void {
    if (this.garbled) return;
    const { words } = this.mailbox;
    const deferred = words[Word.deferred]! >>> 0;
    try {
      if (deferred > 0) {
        words[Word.deferred] = 0;
        // Its thread has gone on, and has no stack to give.
        this.#stack = undefined;
        decodeCall(this.#reader.open(0, deferred), this.#reader, this.#translator);
      }
      if (isPosted) this.#handle(this.#reader.open(deferred));
    } catch (error) {
      if (!(error instanceof Garbled)) throw error;
      this.garbled = error.message;
    }
    this.#sink.flush();
  }

  #handle(message: number): void {
    const { refusals } = this.#checker.history;
    // This reply comes from a thread that we had stopped waiting for.
    if (message === Message.stack || message === Message.module) {
      return this.mailbox.reply(Reply.answer, this.#answer);
    }
    this.#stack = null;
    refusals.latest = undefined;
    this.#answer = message === Message.hello
      ? this.#greet()
      : decodeCall(message, this.#reader, this.#translator);
    const refusal = refusals.latest as OpenRefusal | undefined;
    // Another thread may end the process while this one waits, so that it never hears the answer.
    if (refusal && this.#stack === undefined && !this.mailbox.isAlive()) refusal.isExcused = true;
    // A thread that retries for ever gets no reply, and so takes nothing more before it is ended.
    if (refusal && this.#isEndless(refusal)) this.options.onEndless!();
    else this.mailbox.reply(Reply.answer, this.#answer);
  }

  #greet(): number {
    // The thread and the device mean nothing here.
    this.#reader.handle();
    const { path } = readModule(this.#reader);
    this.#reader.close();
    this.name = basename(path) || this.name;
    return 0;
  }

  #isEndless(refusal: OpenRefusal): boolean {
    if (this.options.onEndless === undefined) return false;
    const { run, history } = this.#checker;
    if (history.refusals.isHandedOver(this.#translator.thread, refusal)) {
      this.#retries.forget(refusal);
    }
    const created = run.counters.callsOf(Call.create);
    return refusal.isEndless = this.#retries.isEndless(refusal, created, performance.now());
  }
}
