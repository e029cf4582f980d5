// Replays a running program's calls on a lab driver. The driver runs in a worker, so that its crash
// affects neither the program nor poolscope.

import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { TemporaryFolder, writeAll } from "../../base/system/files.ts";
import type { Launch } from "../../base/system/launch.ts";
import { DriverError } from "../../base/text/errors.ts";
import { quote } from "../../base/text/suggest.ts";
import { plural } from "../../base/text/words.ts";
import { type LiveCall, NO_RESULT } from "../../drivers/worker/live_calls.ts";
import type { RunResult } from "../../drivers/worker/observe.ts";
import { ScenarioRunner } from "../../drivers/worker/runner.ts";
import type { LivePool, Position, ProgramCall, Requested } from "../../model/calls/call.ts";
import { ReusableNumbers } from "../../model/calls/live_sets.ts";
import type { Note } from "../../model/format/advice.ts";
import type { FindingId } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import { type Feature, requiredFeatures } from "../../model/scenario/features.ts";
import {
  EMPTY_SCENARIO,
  type Layout,
  type PoolSpec,
  type Scenario,
  type SetRequest,
} from "../../model/scenario/types.ts";
import { MailboxClient } from "../../trace/layer/mailbox_client.ts";

/**
 * How long the program waits before the driver counts as hung. It allows for emulated drivers,
 * which are slow.
 */
const STALL_MS = 10_000;
const WORKER_MEMORY_BYTES = 2 ** 31;

/**
 * Calls are written to a journal, so that a driver's abort can be confirmed by replaying them. An
 * abort after this many bytes cannot be confirmed.
 */
const MAX_JOURNAL_BYTES = 2 ** 28;
const JOURNAL_BUFFER_BYTES = 2 ** 16;

/**
 * These findings are dropped from the driver's results, because the check of the program covers
 * them.
 */
const ABOUT_THE_PROGRAM: readonly FindingId[] = [
  "fragmentation",
  "undetermined",
  "requested-growth",
];

/** One lab driver's worker, which all of the program's processes share. */
export class LabSession implements AsyncDisposable {
  readonly setNumbers = new ReusableNumbers();
  readonly #folder = new TemporaryFolder();
  readonly #journal: Deno.FsFile;
  readonly #runner: ScenarioRunner;
  /**
   * Layouts are added as they are used, because a layout that exceeds a device limit can explain a
   * failure that would otherwise be a driver bug.
   */
  readonly #scenario: Scenario;
  readonly #pools = new Map<PoolSpec, { number: number; name: string }>();
  readonly #layouts = new Map<Layout, number>();
  readonly #supported = new Map<Layout, boolean>();
  /** The number of calls that the strict device decided instead of the driver, by reason. */
  readonly fallbacks = { unsupported: 0, wrongRefusal: 0 };
  #features: readonly Feature[] = [];
  #result!: Promise<RunResult>;
  #client: MailboxClient | undefined;
  #unwritten = "";
  #journalBytes = 0;

  static async start(name: string, launch: Launch, signal: AbortSignal): Promise<LabSession> {
    const lab = new LabSession(name, launch);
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
    // Detach the worker from the terminal, because the driver must still handle the program's last
    // calls after Ctrl-C.
    this.#runner = new ScenarioRunner({ ...launch, detached: true });
  }

  /**
   * Makes the call on the driver. Returns its result code, a `NO_ANSWER` value, or undefined once
   * the worker has died.
   */
  send(
    call: Extract<ProgramCall, { pool: LivePool }>,
    { index, frame }: Position,
  ): number | undefined {
    const { spec } = call.pool;
    const isSupported = call.op === "allocate"
      ? call.request.every(({ layout }) => this.#supportsLayout(layout))
      : call.op !== "create" || this.#supports({ pools: [spec] });
    if (!isSupported) return NO_RESULT.unsupported;
    const known = this.#pools.get(spec);
    const pool = known?.number ?? this.#pools.size;
    this.#pools.set(spec, { number: pool, name: spec.name });
    const layouts: LiveCall["layouts"] = [];
    return this.#query({
      call: call.op === "allocate"
        ? { ...call, pool, request: this.#numbered(call.request, layouts) }
        : { ...call, pool },
      index,
      frame,
      spec: known?.name === spec.name ? undefined : spec,
      layouts,
    });
  }

  /**
   * Stops the worker, and returns the driver's findings, judged as `run` judges them. `usedYcbcr`
   * says that the program had a layout with a YCbCr sampler.
   */
  async verdict(usedYcbcr: boolean): Promise<{ findings: Finding[]; notes: Note[] }> {
    this.#disconnect();
    const { status, reason, findings } = await this.#result;
    const own = findings.filter(({ id, fault }) =>
      fault !== "application" && !ABOUT_THE_PROGRAM.includes(id)
    );
    const { unsupported, wrongRefusal } = this.fallbacks;
    const text = [
      `The lab driver ${this.name} decided which allocations failed.`,
      status !== "completed" && `The strict device took over when ${reason}.`,
      unsupported > 0 &&
      `The strict device decided ${
        plural(unsupported, "call")
      } on pools or layouts that ${this.name} could not create.`,
      wrongRefusal > 0 &&
      `The strict device decided ${
        plural(wrongRefusal, "call")
      } that ${this.name} failed although the pool had enough capacity.`,
    ].filter(Boolean).join(" ");
    return {
      findings: own.map((finding) => this.#attributed(finding)),
      notes: [{ id: "lab", text }, ...usedYcbcr ? [this.#ycbcrNote()] : []],
    };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#disconnect();
    await this.#runner[Symbol.asyncDispose]();
    this.#journal.close();
    this.#folder[Symbol.dispose]();
  }

  /** Failing a call for the lab driver's cost would blame a program that asks its device for it. */
  #ycbcrNote(): Note {
    return {
      id: "lab-ycbcr",
      text:
        `The cost of YCbCr samplers on ${this.name} cannot be tested, because the program may ` +
        `size its pools for its own device. ${this.name} was given plain samplers in their place.`,
    };
  }

  /**
   * Labels a finding with the driver and the pool's final name. Pools are named after their
   * creation sites only after the run, so the worker does not know those names.
   */
  #attributed(finding: Finding): Finding {
    const [spec] = this.#pools.entries().find(([, { name }]) => name === finding.pool) ?? [];
    const pool = spec?.name ?? finding.pool;
    const alias = pool === finding.pool ? "" : `, where ${quote(pool!)} is ${quote(finding.pool!)}`;
    return {
      ...finding,
      pool,
      labDriver: this.name,
      message: `On ${this.name}${alias}: ${finding.message}`,
    };
  }

  async #connect(signal: AbortSignal): Promise<void> {
    const [device] = (await this.#runner.listDevices(signal)).devices;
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

  #query(call: LiveCall): number | undefined {
    if (this.#client === undefined) return undefined;
    const line = JSON.stringify(call);
    if ((this.#journalBytes += line.length) < MAX_JOURNAL_BYTES) this.#unwritten += `${line}\n`;
    if (this.#unwritten.length > JOURNAL_BUFFER_BYTES) this.#flush();
    const reply = this.#client.query(line, STALL_MS);
    if (reply === undefined) this.#disconnect();
    return reply;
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

  #supportsLayout(layout: Layout): boolean {
    return this.#supported.getOrInsertComputed(layout, () => this.#supports({ layouts: [layout] }));
  }

  /**
   * Replaces each layout in the request with its number, and adds those that the worker does not
   * know yet to `defined`.
   */
  #numbered(request: Requested, defined: [number, Layout][]): SetRequest<number>[] {
    const numberOf = (layout: Layout): number =>
      this.#layouts.getOrInsertComputed(layout, () => {
        defined.push([this.#layouts.size, layout]);
        this.#scenario.layouts.push(layout);
        return this.#layouts.size;
      });
    return request.map((set) => ({ ...set, layout: numberOf(set.layout) }));
  }
}
