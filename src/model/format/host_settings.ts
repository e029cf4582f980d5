import { z } from "zod";

const names = z.object({
  variables: z.array(z.string()).describe("Environment variables, without their values."),
  files: z.array(z.string()).describe("Settings files, without their folders."),
});

export const hostSettingsSchema = z.object({
  isolated: z.boolean().describe(
    "This was a lab run, which is isolated from the machine's settings.",
  ),
  active: names.describe("The settings that the loader, its layers and the driver could read."),
  ignored: names.describe("The settings that exist on the machine, but were hidden from the run."),
}).describe("The machine's Vulkan and driver settings. Each scenario lists the active layers.");

export type HostSettings = z.infer<typeof hostSettingsSchema>;
