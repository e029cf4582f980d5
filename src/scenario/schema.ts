// The shape of a scenario file. What its parts must have to do with each other is in rules/.

import { z } from "zod";
import { FINDING_IDS, OUTCOMES, PROBES } from "../format/terms.ts";
import {
  decimal,
  entries,
  flag,
  integer,
  name,
  oneOrMore,
  resultCode,
  strict,
  vulkanName,
  word,
} from "./fields.ts";
import { MAX_BATCH } from "./limits.ts";
import { ORDERS, STRATEGIES } from "./types.ts";
import { BINDING_FLAG, LAYOUT_FLAG, POOL_FLAG, TYPE, YCBCR_FORMAT } from "./vocabulary.ts";

const SCENARIO_VERSION = 1;

const count = integer();
const positive = integer(1);
const type = vulkanName(TYPE, "each");
const mutableTypes = z.array(vulkanName(TYPE)).describe("What a mutable descriptor may hold.");

const binding = strict({
  binding: count.optional().describe("Default: one more than the binding before."),
  type,
  count: count.default(1).describe("Descriptors, or bytes for an inline uniform block."),
  flags: oneOrMore(vulkanName(BINDING_FLAG), 0).default([]),
  types: mutableTypes.optional(),
  immutableSamplers: flag.optional(),
  ycbcr: vulkanName(YCBCR_FORMAT).optional().describe("Immutable samplers for this format."),
});

const layout = z.union([
  entries(type, count),
  strict({
    flags: oneOrMore(vulkanName(LAYOUT_FLAG), 0).default([]),
    bindings: z.array(binding),
  }),
]);

const pool = strict({
  maxSets: count,
  flags: oneOrMore(vulkanName(POOL_FLAG), 0).default([]),
  sizes: z.union([
    entries(type, count).transform((sizes) => sizes.map(([type, count]) => ({ type, count }))),
    z.array(strict({ type, count, types: mutableTypes.optional() })),
  ]).nullish(),
  maxInlineUniformBlockBindings: count.default(0),
  device: count.optional().describe("Pools of different devices do not share a device-wide limit."),
  probe: word("probe", PROBES).optional().describe("The profile question that it answers."),
});

const allocator = strict({
  strategy: oneOrMore(word("strategy", STRATEGIES)),
  pool,
  scales: oneOrMore(decimal(0.001, 1000)).optional().describe("Try the pool at these sizes."),
  countSets: flag.optional().describe("Move on at maxSets without waiting for an error."),
  factor: decimal(1, 16).optional().describe("grow: how much larger each new pool is."),
  cap: positive.optional().describe("grow: the largest maxSets."),
  recoverFrom: z.union([oneOrMore(resultCode, 0), z.literal("any")]).optional(),
});

const call = integer(0, Number.MAX_SAFE_INTEGER).optional()
  .describe("The call's index in the capture that it came from.");
const batch = integer(0, MAX_BATCH).optional().describe("Sets per call.");

const allocate = strict({
  pool: name,
  layout: name.optional(),
  layouts: oneOrMore(name).optional().describe("One call of mixed layouts."),
  count: count.optional().describe("Sets in all."),
  batch,
  variableCount: oneOrMore(count).optional(),
  as: oneOrMore(name).optional().describe("The group that the sets join, or one for each layout."),
  untilFailure: flag.default(false),
  call,
});

const free = strict({
  sets: oneOrMore(name),
  pick: word("pick", ["all", "every-other", ...ORDERS]).default("all"),
  count: count.optional(),
  share: decimal(0, 1).optional(),
  batch,
  call,
});

const poolStep = z.union([name, strict({ pool: name, call })]);

const churn = strict({
  pool: name,
  layouts: z.union([oneOrMore(name), entries(name, decimal(0.000001, 1e9))])
    .describe("Layouts, or a weight for each."),
  count: count.describe("Allocation calls."),
  occupancy: decimal(0, 10).default(0.9).describe("Sets are freed to stay at or below this."),
  order: word("order", ORDERS).default("random"),
  as: name.optional(),
});

const range = (least: number): z.ZodType<{ min: number; max: number }> =>
  z.union([
    integer(least).transform((exact) => ({ min: exact, max: exact })),
    strict({ min: integer(least), max: integer(least) })
      .refine(({ min, max }) => min <= max, "min is greater than max; swap them"),
  ]);

const frames = strict({
  allocator: oneOrMore(name),
  count: positive.describe("Frames."),
  inFlight: integer(1, 1024).default(2),
  sets: entries(name, range(0)).default([]).describe("Sets per frame, by layout."),
  longLived: entries(name, strict({ sets: range(0), life: range(1) })).default([])
    .describe("New sets per frame that are used for `life` frames, by layout."),
  spikes: strict({ every: positive, factor: decimal(1, 1000) }).optional(),
});

const total = integer(0, Number.MAX_SAFE_INTEGER);
const bound = z.union([
  total.transform((exact) => ({ min: exact, max: exact })),
  strict({ min: total.optional(), max: total.optional() })
    .refine(({ min, max }) => (min ?? max) !== undefined, "expected min, max or both"),
]);

const expect = strict({
  outcomes: entries(word("outcome", OUTCOMES), bound).default([]),
  codes: entries(resultCode, bound).default([]),
  findings: entries(word("finding", FINDING_IDS), bound).default([]),
});

const leafSteps = {
  allocate: allocate.optional(),
  free: free.optional(),
  reset: poolStep.optional(),
  create: poolStep.optional(),
  destroy: poolStep.optional(),
  churn: churn.optional(),
  frames: frames.optional(),
  expect: expect.optional(),
};

export type StepFile = z.output<z.ZodObject<typeof leafSteps>> & {
  repeat?: { times: number; steps: StepFile[] };
};

const step: z.ZodType<StepFile> = strict({
  ...leafSteps,
  repeat: strict({ times: count, steps: z.array(z.lazy(() => step)) }).optional(),
}, "step").refine(
  (step) => Object.keys(step).length === 1,
  'expected one action in a step; start each with its own "-"',
).meta({ id: "step", minProperties: 1, maxProperties: 1 });

export const scenarioSchema = strict({
  $schema: z.string().optional(),
  version: positive.refine(
    (version) => version <= SCENARIO_VERSION,
    `this scenario format is newer than version ${SCENARIO_VERSION}; upgrade poolscope`,
  ).optional(),
  name: name.optional().describe("Default: the file's name."),
  description: z.string().nullish(),
  seed: count.default(1),
  forEachType: z.union([oneOrMore(vulkanName(TYPE)), z.literal("core")]).optional()
    .describe('Run the scenario once for each of these types, in place of the type "each".'),
  layouts: entries(name, layout).nullish(),
  pools: entries(name, pool).nullish(),
  allocators: entries(name, allocator).nullish(),
  steps: z.array(step),
}).meta({ title: "poolscope scenario" });

export type ScenarioFile = z.output<typeof scenarioSchema>;
export type LayoutFile = z.output<typeof layout>;
export type PoolFile = z.output<typeof pool>;
export type AllocatorFile = z.output<typeof allocator>;
