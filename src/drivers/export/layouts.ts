// The statements that create a program's layouts and their immutable samplers.

import { ChainWriter, layoutFields } from "../../model/c/structs.ts";
import { type Identifiers, initialiser } from "../../model/c/text.ts";
import type { Layout } from "../../model/scenario/types.ts";
import type { YcbcrFormat } from "../../model/scenario/vocabulary.ts";
import type { Checks } from "./checks.ts";
import { costStatements, samplerName, samplerStatements } from "./samplers.ts";

export interface LayoutSetting {
  names: Identifiers;
  /** The physical device in C. */
  handle: string;
  /** Whether the program needs to know what a sampler of this format takes from a pool. */
  isCosted(format: YcbcrFormat): boolean;
}

/** `formats` are those of the samplers, with undefined for the plain one. */
export function layoutStatements(
  layouts: readonly Layout[],
  { leak }: Checks,
  { names, handle, isCosted }: LayoutSetting,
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
    ...formats.flatMap((one) => one && isCosted(one) ? costStatements(handle, one) : []),
    // Blocks that the driver takes for a layout count towards a leak.
    ...leak ? ["in_layout = 1;", ...creations, "in_layout = 0;"] : creations,
  ];
  return { statements, formats };
}
