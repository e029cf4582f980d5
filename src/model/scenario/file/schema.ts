// The schema of a scenario file. The rules that relate its parts to each other are in rules/.

import { z } from "zod";
import { PARTIAL_HISTORIES, PROBES } from "../../format/terms.ts";
import { MAX_RUNS, MAX_THREADS, MAX_U32 } from "../limits.ts";
import { stepSchema } from "../steps/kinds.ts";
import { STRATEGIES } from "../types.ts";
import { BINDING_FLAG, LAYOUT_FLAG, POOL_FLAG, TYPE, YCBCR_FORMAT } from "../vocabulary.ts";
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
import { flagSet, stageSet } from "./flag_sets.ts";

const SCENARIO_VERSION = 1;

const count = integer();
const positive = integer(1);
const type = vulkanName(TYPE, "each");
const mutableTypes = z.array(vulkanName(TYPE)).describe(
  "The types that a mutable descriptor may hold.",
);

const binding = strict({
  binding: count.optional().describe("Default: one more than the previous binding."),
  type,
  count: count.default(1).describe("Descriptors, or bytes for an inline uniform block."),
  flags: flagSet(BINDING_FLAG).default([]),
  types: mutableTypes.optional(),
  immutableSamplers: flag.optional(),
  stages: stageSet.optional().describe("Default: all."),
  ycbcr: vulkanName(YCBCR_FORMAT).optional().describe(
    "Use immutable samplers with a YCbCr conversion from this format.",
  ),
});

const layout = z.union([
  entries(type, count),
  strict({
    flags: flagSet(LAYOUT_FLAG).default([]),
    bindings: z.array(binding),
  }),
]);

const pool = strict({
  maxSets: count,
  flags: flagSet(POOL_FLAG).default([]),
  sizes: z.union([
    entries(type, count).transform((sizes) => sizes.map(([type, count]) => ({ type, count }))),
    z.array(strict({ type, count, types: mutableTypes.optional() })),
  ]).nullish(),
  ratios: entries(type, decimal(0.000001, MAX_U32)).optional()
    .describe("Pool sizes as descriptors per set, which are multiplied by maxSets."),
  maxInlineUniformBlockBindings: count.default(0),
  device: count.optional().describe(
    "The pool's device number. Pools on different devices do not share a device-wide limit.",
  ),
  probe: word("probe", PROBES).optional().describe(
    "The part of the driver's profile that this pool measures.",
  ),
});

const allocator = strict({
  strategy: oneOrMore(word("strategy", STRATEGIES)),
  pool,
  scales: oneOrMore(decimal(0.001, 1000)).optional().describe(
    "Run the allocator once for each of these multiples of the pool's sizes.",
  ),
  countSets: flag.optional().describe(
    "Switch to another pool at maxSets, without waiting for an error.",
  ),
  factor: decimal(1, 16).optional().describe(
    "How many times larger each new pool is than the last.",
  ),
  cap: positive.optional().describe("The largest maxSets that pools grow to."),
  recoverFrom: z.union([oneOrMore(resultCode, 0), z.literal("any")]).optional(),
});

export const scenarioSchema = strict({
  $schema: z.string().optional(),
  version: positive.refine(
    (version) => version <= SCENARIO_VERSION,
    `this scenario format is newer than version ${SCENARIO_VERSION}; upgrade poolscope`,
  ).optional(),
  name: name.optional().describe("Default: the file's name."),
  description: z.union([z.string(), z.boolean().transform(String)]).nullish(),
  seed: count.default(1),
  seeds: integer(1, MAX_RUNS).default(1).describe(
    "How many seeds to run, counting up from `seed`.",
  ),
  // The parameters are checked, and their values written in, before this schema is applied.
  params: z.record(z.string(), z.unknown()).nullish().describe(
    "A value or a list of values for each name. `$name` stands for a value, and every combination is run.",
  ),
  threads: integer(1, MAX_THREADS).optional()
    .describe(
      "Also run this many copies on concurrent threads of one device, each with its own pools.",
    ),
  forEachType: z.union([oneOrMore(vulkanName(TYPE)), z.literal("core")]).optional()
    .describe(
      'Run the scenario once for each of these types, substituting it for the type "each".',
    ),
  allocationCallbacks: z.boolean().optional()
    .describe("Make every call with VkAllocationCallbacks, in `run` and in exported C."),
  partial: word("kind of partial history", PARTIAL_HISTORIES).optional()
    .describe("Set by `import` if the capture lacks its beginning or its end."),
  lastFrame: count.optional().describe("Set by `import`: the frame in which the capture ended."),
  layouts: entries(name, layout).nullish(),
  pools: entries(name, pool).nullish(),
  allocators: entries(name, allocator).nullish(),
  steps: z.array(stepSchema),
}).meta({ title: "poolscope scenario" });

export type ScenarioFile = z.output<typeof scenarioSchema>;
export type LayoutFile = z.output<typeof layout>;
export type PoolFile = z.output<typeof pool>;
export type AllocatorFile = z.output<typeof allocator>;
