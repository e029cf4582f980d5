// The report of one run on one device. Users attach it to public bug reports, so it contains no
// user name, host name or absolute path.

import { z } from "zod";
import { hostSettingsSchema } from "./host_settings.ts";
import { type ScenarioResult, scenarioResultSchema } from "./result.ts";
import { REPORT_FORMAT, REPORT_VERSION } from "./version.ts";

const device = z.object({
  index: z.number(),
  name: z.string(),
  type: z.enum(["discrete", "integrated", "virtual", "cpu", "other"]),
  kind: z.enum(["hardware", "software", "shim", "null", "mock"])
    .describe("With `shim` and `null`, the driver's pool code is real but there is no GPU."),
  vendorId: z.number(),
  deviceId: z.number(),
  apiVersion: z.string(),
  driver: z.object({
    name: z.string(),
    info: z.string(),
    version: z.string(),
    rawVersion: z.number(),
  }),
  features: z.array(z.string()).describe("The descriptor features that the device supports."),
  memoryBudget: z.boolean().describe("Whether device memory can be measured."),
  maxUpdateAfterBindDescriptorsInAllPools: z.number().nullable(),
  lab: z.object({
    name: z.string(),
    package: z.string(),
    version: z.string(),
    note: z.string(),
    emulated: z.boolean().optional().describe(
      "The driver ran under qemu, so its timings are meaningless.",
    ),
  }).optional(),
});

const answer = z.object({
  question: z.string(),
  verdict: z.string().describe("A word or a result code that is stable from run to run."),
  summary: z.string(),
  concern: z.boolean().describe("The result shows a driver bug."),
  values: z.record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()])),
  scenarios: z.array(z.string()).describe(
    "The hashes of the scenarios that the result is based on.",
  ),
});

export const reportSchema = z.object({
  format: z.literal(REPORT_FORMAT),
  version: z.literal(REPORT_VERSION),
  tool: z.object({ name: z.string(), version: z.string() }),
  createdAt: z.string(),
  label: z.string().min(1).optional().describe(
    "The name that `run --label` gave. All reports of one run have the same label.",
  ),
  shipped: z.boolean().optional().describe(
    "This report ships with poolscope, and was not measured on the user's machine.",
  ),
  host: z.object({
    os: z.string(),
    arch: z.string(),
    cpu: z.string(),
    cores: z.number(),
    deno: z.string(),
  }),
  device,
  run: z.object({
    timeoutSeconds: z.number(),
    memoryLimitBytes: z.number(),
    sideBySide: z.boolean().describe(
      "Other drivers ran at the same time, so timings are approximate.",
    ),
    interrupted: z.boolean(),
    leftOut: z.number().optional().describe(
      "How many scenarios --only left out. They may have shown exceptions to the profile.",
    ),
    memory: z.object({ method: z.string(), resolutionBytes: z.number() }).nullable(),
    settings: hostSettingsSchema.optional(),
  }),
  profile: z.record(z.string(), answer),
  scenarios: z.array(scenarioResultSchema),
}).meta({ title: "poolscope report" });

export type DeviceInfo = z.infer<typeof device>;
export type ProfileAnswer = z.infer<typeof answer>;
export type StoredReport = z.infer<typeof reportSchema>;
export type Report = Omit<StoredReport, "scenarios"> & {
  scenarios: ScenarioResult[];
  /** The path that the report was loaded from. It is never stored. */
  file?: string;
};
