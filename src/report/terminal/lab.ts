import type { Text } from "./text.ts";

export interface LabDriverState {
  name: string;
  description: string;
  optional: boolean;
  /** Null if the driver is not installed. */
  version: string | null;
}

export function printLab(text: Text, drivers: readonly LabDriverState[], folder: string): Text {
  return text.table(
    drivers.map(({ name, version, description, optional }) => [
      name,
      version === null
        ? { text: "not installed", ink: "dim" }
        : { text: "installed", ink: "green" },
      version ?? "",
      optional ? `${description}; not part of "all"` : description,
    ]),
    0,
  ).line().line(`Lab folder: ${folder}`);
}
