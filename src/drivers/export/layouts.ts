// The C statements that create an exported program's layouts and their immutable samplers.

import { ChainWriter, layoutFields } from "../../model/c/structs.ts";
import { type Identifiers, initialiser } from "../../model/c/text.ts";
import type { Layout } from "../../model/scenario/types.ts";
import type { YcbcrFormat } from "../../model/scenario/vocabulary.ts";
import type { Checks } from "./checks.ts";
import { costStatements, samplerName, samplerStatements } from "./samplers.ts";

export interface LayoutOptions {
  names: Identifiers;
  /** The C expression for the VkPhysicalDevice. */
  handle: string;
  /** Whether the program must query how many descriptors a sampler of this format consumes. */
  needsCost(format: YcbcrFormat): boolean;
}

/**
 * Returns the statements, and the YCbCr format of each sampler that they create. The sampler
 * without a conversion has the format `undefined`.
 */
export function layoutStatements(
  layouts: readonly Layout[],
  { leak }: Checks,
  { names, handle, needsCost }: LayoutOptions,
): { statements: string[]; formats: (YcbcrFormat | undefined)[] } {
  /** The length of the array of samplers for each format. */
  const samplers = new Map<YcbcrFormat | undefined, number>();
  const creations = layouts.flatMap((layout) => {
    const name = names.of(layout.name);
    const chain = new ChainWriter(name.slice("layout".length));
    const fields = layoutFields(layout, chain, (count, format) => {
      samplers.set(format, Math.max(count, samplers.get(format) ?? 0));
      return `all_${samplerName(format)}`;
    });
    const head = `VkDescriptorSetLayout ${name} = create_layout((VkDescriptorSetLayoutCreateInfo)`;
    return [...chain.lines, ...initialiser(head, chain.members(fields), ");")];
  });
  const formats = [...samplers.keys()];
  const statements = [
    ...[...samplers].flatMap(([format, count]) => samplerStatements(handle, count, format)),
    ...formats.flatMap((format) =>
      format && needsCost(format) ? costStatements(handle, format) : []
    ),
    // Host memory that the driver allocates for a layout counts in the leak check.
    ...leak ? ["in_layout_call = 1;", ...creations, "in_layout_call = 0;"] : creations,
  ];
  return { statements, formats };
}
