// A lab driver that answers a running program from a worker, where its crash can harm nobody.

import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import type { Checked } from "../check/checked.ts";
import type { FindingId } from "../format/findings.ts";
import type { Finding } from "../format/result.ts";
import { MailboxClient } from "../layer/mailbox_client.ts";
import type { Answerer, CapturedAllocation, CapturePosition } from "../scenario/call_sink.ts";
import { type Feature, requiredFeatures } from "../scenario/features.ts";
import { EMPTY_SCENARIO, type Layout, type PoolSpec, type Scenario } from "../scenario/types.ts";
import { TemporaryFolder, writeAll } from "../system/files.ts";
import type { Launch } from "../system/launch.ts";
import { DriverError } from "../text/errors.ts";
import { quote } from "../text/suggest.ts";
import { plural } from "../text/words.ts";
import { type LiveCall, NO_ANSWER } from "../worker/live_calls.ts";
import type { RunResult } from "../worker/observe.ts";
import { ScenarioRunner } from "../worker/runner.ts";
import { strictAnswerer } from "./strict_device.ts";

/** How long the program waits for a driver that hangs. An emulated one is slow to begin with. */
const STALL_MS = 10_000;
const WORKER_MEMORY_BYTES = 2 ** 31;

/** The calls are kept so that an abort can be confirmed. One that comes after this much is not. */
const MAX_JOURNAL_BYTES = 2 ** 28;
const JOURNAL_BUFFER_BYTES = 2 ** 16;

/** The check of the program has its own word on these. */
const ABOUT_THE_PROGRAM: readonly FindingId[] = [
  "fragmentation",
  "undetermined",
  "requested-growth",
];

export class LabDriver implements AsyncDisposable {
  readonly #folder = new TemporaryFolder();
  readonly #journal: Deno.FsFile;
  readonly #runner: ScenarioRunner;
  /** It gains the layouts as they are used, because one that passes a limit can excuse the driver. */
  readonly #scenario: Scenario;
  readonly #pools = new Map<PoolSpec, { number: number; name: string }>();
  readonly #layouts = new Map<Layout, number>();
  readonly #supported = new Set<Layout>();
  readonly #unanswered = { unsupported: 0, wrongRefusal: 0 };
  #features: readonly Feature[] = [];
  #result!: Promise<RunResult>;
  #client: MailboxClient | undefined;
  #unwritten = "";
  #journalBytes = 0;
  #processes = 0;

  static async start(name: string, launch: Launch, signal: AbortSignal): Promise<LabDriver> {
    const lab = new LabDriver(name, launch);
    try {
      await lab.#connect(signal);
      return lab;
    } catch (error) {
      await lab[Symbol.asyncDispose]();
      throw error;
    }
  }

  private constructor(private readonly name: string, launch: Launch) {
    const file = join(this.#folder.path, "journal");
    this.#journal = Deno.createSync(file);
    this.#scenario = {
      ...EMPTY_SCENARIO,
      name,
      layouts: [],
      capture: { file, names: new Map(), isLive: true },
    };
    // Ctrl-C in a terminal is for the program, whose last calls the driver must still answer.
    this.#runner = new ScenarioRunner({ ...launch, detached: true });
  }

  /** For one process. The strict device follows along, and answers wherever the driver cannot. */
  newAnswerer(): Answerer {
    const strict = strictAnswerer();
    const process = this.#processes++;
    const tell = (
      op: LiveCall["op"],
      pool: PoolSpec,
      at: CapturePosition,
      more?: Partial<LiveCall>,
    ): number | undefined =>
      this.#send({
        op,
        process,
        ...this.#poolFields(pool),
        call: at.call,
        frame: at.frame,
        ...more,
      });
    const letThrough = (pool: PoolSpec): void =>
      void tell("letThrough", pool, { call: 0, frame: 0, thread: 0 });
    const both = (op: "reset" | "destroy") => (pool: PoolSpec, at: CapturePosition): void => {
      tell(op, pool, at);
      strict[op](pool, at);
    };
    const withSlots =
      (op: "free" | "takeBack") =>
      (pool: PoolSpec, slots: readonly number[], at: CapturePosition): void => {
        tell(op, pool, at, { slots });
        strict[op](pool, slots, at);
      };
    return {
      create: (pool, at) => {
        if (!this.#supports({ pools: [pool] })) letThrough(pool);
        tell("create", pool, at);
        strict.create(pool, at);
      },
      allocate: (pool, allocation, at) => {
        const { layouts, sets } = this.#requestFields(allocation);
        if (!allocation.sets.every(({ layout }) => this.#supported.has(layout))) letThrough(pool);
        const answer = tell("allocate", pool, at, { layouts, sets, slots: allocation.slots });
        if (answer === NO_ANSWER.unsupported) this.#unanswered.unsupported++;
        if (answer === NO_ANSWER.wrongRefusal) this.#unanswered.wrongRefusal++;
        if (answer !== undefined && answer < 0) return answer;
        const strictAnswer = strict.allocate(pool, allocation, at);
        return answer === 0 ? 0 : strictAnswer;
      },
      free: withSlots("free"),
      takeBack: withSlots("takeBack"),
      reset: both("reset"),
      destroy: both("destroy"),
      letThrough(pool): void {
        letThrough(pool);
        strict.letThrough(pool);
      },
    };
  }

  /** Ends the worker, and adds the driver's findings as `run` has judged them. They fail nothing. */
  async addVerdict(checked: Checked): Promise<void> {
    this.#disconnect();
    const { status, reason, findings } = await this.#result;
    checked.findings.push(
      ...findings.filter(({ id, fault }) =>
        fault !== "application" && !ABOUT_THE_PROGRAM.includes(id)
      )
        .map((finding) => this.#attributed(finding)),
    );
    const { unsupported, wrongRefusal } = this.#unanswered;
    const text = [
      `The lab driver ${this.name} answered.`,
      status !== "completed" && `The strict device took over when ${reason}.`,
      unsupported > 0 &&
      `The strict device answered ${
        plural(unsupported, "call")
      } on pools or layouts that ${this.name} could not make.`,
      wrongRefusal > 0 &&
      `The strict device answered ${
        plural(wrongRefusal, "call")
      } that ${this.name} refused though the pool had room.`,
    ].filter(Boolean).join(" ");
    checked.notes.push({ id: "lab", text });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#disconnect();
    await this.#runner[Symbol.asyncDispose]();
    this.#journal.close();
    this.#folder[Symbol.dispose]();
  }

  /** A pool is named after its code only once the run is over, which the worker does not hear of. */
  #attributed(finding: Finding): Finding {
    const [spec] = this.#pools.entries().find(([, { name }]) => name === finding.pool) ?? [];
    const pool = spec?.name ?? finding.pool;
    const alias = pool === finding.pool ? "" : `, where ${quote(pool!)} is ${quote(finding.pool!)}`;
    return { ...finding, pool, message: `On ${this.name}${alias}: ${finding.message}` };
  }

  async #connect(signal: AbortSignal): Promise<void> {
    const [device] = (await this.#runner.survey(signal)).devices;
    this.#features = device!.features as Feature[];
    const limits = { timeoutMs: Infinity, stallMs: STALL_MS, memoryBytes: WORKER_MEMORY_BYTES };
    let ended: RunResult | undefined;
    this.#result = this.#runner.measure(this.#scenario, device!.index, limits).then(({ result }) =>
      ended = result
    );
    while (!(this.#client = MailboxClient.connect(this.#folder.path))) {
      await Promise.race([this.#result, delay(10)]);
      if (ended) throw new DriverError(`the driver did not start: ${ended.reason}`);
    }
  }

  #disconnect(): void {
    this.#flush();
    this.#client?.[Symbol.dispose]();
    this.#client = undefined;
  }

  /** Gives nothing once the driver has died. */
  #send(call: LiveCall): number | undefined {
    if (this.#client === undefined) return undefined;
    const line = JSON.stringify(call);
    if ((this.#journalBytes += line.length) < MAX_JOURNAL_BYTES) this.#unwritten += `${line}\n`;
    if (this.#unwritten.length > JOURNAL_BUFFER_BYTES) this.#flush();
    const answer = this.#client.ask(line, STALL_MS);
    if (answer === undefined) this.#disconnect();
    return answer;
  }

  #flush(): void {
    writeAll(this.#journal, this.#unwritten);
    this.#unwritten = "";
  }

  #supports(parts: Partial<Scenario>): boolean {
    return requiredFeatures({ ...this.#scenario, layouts: [], ...parts }).every((one) =>
      this.#features.includes(one)
    );
  }

  #poolFields(pool: PoolSpec): Pick<LiveCall, "pool" | "spec"> {
    const known = this.#pools.get(pool);
    if (known?.name === pool.name) return { pool: known.number };
    const number = known?.number ?? this.#pools.size;
    this.#pools.set(pool, { number, name: pool.name });
    return { pool: number, spec: pool };
  }

  #requestFields({ sets }: CapturedAllocation): Pick<LiveCall, "layouts" | "sets"> {
    let layouts: LiveCall["layouts"];
    const numberOf = (layout: Layout): number =>
      this.#layouts.getOrInsertComputed(layout, () => {
        const number = this.#layouts.size;
        (layouts ??= []).push([number, layout]);
        if (!this.#supports({ layouts: [layout] })) return number;
        this.#supported.add(layout);
        this.#scenario.layouts.push(layout);
        return number;
      });
    return { sets: sets.map((set) => ({ ...set, layout: numberOf(set.layout) })), layouts };
  }
}
