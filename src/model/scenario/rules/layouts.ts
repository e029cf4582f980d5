import type { Path } from "../../../base/parsing/document.ts";
import { number } from "../../../base/text/words.ts";
import { MAX_BATCH, MAX_U32 } from "../limits.ts";
import { invalid, report } from "../problem.ts";
import type { Binding, Layout } from "../types.ts";
import { isDynamic } from "../vocabulary.ts";
import { checkTypeList } from "./mutable.ts";

const LAYOUT = "VkDescriptorSetLayoutCreateInfo";
const BINDING = "VkDescriptorSetLayoutBinding";
const FLAGS = "VkDescriptorSetLayoutBindingFlagsCreateInfo";

/** Checks the valid usage rules of vkCreateDescriptorSetLayout. */
export function checkLayout(layout: Layout, path: Path): void {
  if (layout.flags.includes("update_after_bind_pool") && layout.flags.includes("host_only_pool")) {
    const cause = "the flags update_after_bind_pool and host_only_pool cannot be combined";
    invalid([...path, "flags"], cause, `${LAYOUT}-flags-04592`, "remove one");
  }
  const numbers = new Set<number>();
  layout.bindings.forEach((binding, index) => {
    const at = [...path, "bindings", index];
    if (numbers.has(binding.binding)) {
      const cause = `binding ${binding.binding} is used twice`;
      invalid([...at, "binding"], cause, `${LAYOUT}-binding-00279`, "renumber one");
    }
    if (binding.binding > MAX_U32) report(at, "the binding number does not fit in 32 bits");
    numbers.add(binding.binding);
    checkContents(binding, at);
    checkSamplers(binding, at);
    if (binding.flags.includes("update_after_bind")) checkUpdateAfterBind(binding, layout, at);
    if (binding.flags.includes("variable_descriptor_count")) checkVariable(binding, layout, at);
  });
}

function checkContents(binding: Binding, path: Path): void {
  if (binding.type === "inline_uniform_block" && binding.count % 4 !== 0) {
    const cause =
      `an inline uniform block's count is in bytes, and ${binding.count} is not a multiple of 4`;
    const remedy = `use ${Math.ceil(binding.count / 4) * 4}`;
    invalid([...path, "count"], cause, `${BINDING}-descriptorType-02209`, remedy);
  }
  if (binding.type === "mutable" && binding.types === undefined) {
    const remedy = "write it as { type: mutable, count: 1, types: [sampled_image] } under bindings";
    invalid(path, "a mutable binding needs a type list", `${LAYOUT}-pBindings-07303`, remedy);
  }
  const otherStage = binding.stages?.find((stage) => stage !== "fragment");
  if (binding.type === "input_attachment" && binding.count > 0 && otherStage) {
    const cause = `the ${otherStage} stage cannot read an input attachment`;
    invalid(
      [...path, "stages"],
      cause,
      `${BINDING}-descriptorType-01510`,
      "use only the fragment stage",
    );
  }
  checkTypeList(binding, path);
}

function checkSamplers({ type, count, immutableSamplers, ycbcr }: Binding, path: Path): void {
  if (!immutableSamplers) return;
  const cause = `${type} cannot have ${ycbcr ? "YCbCr" : "immutable"} samplers`;
  const remedy = "use combined_image_sampler";
  if (type === "mutable") invalid(path, cause, `${LAYOUT}-descriptorType-04594`, remedy);
  else if (type === "sampler" && ycbcr && count > 0) {
    invalid(path, cause, `${BINDING}-descriptorType-12215`, remedy);
  }
  if (count > MAX_BATCH) {
    report([...path, "count"], `the limit is ${number(MAX_BATCH)} immutable samplers in a binding`);
  }
}

function checkUpdateAfterBind(binding: Binding, layout: Layout, at: Path): void {
  const path = [...at, "flags"];
  // The rule is about the binding's own type. The device decides which mutable lists it supports.
  if (binding.type === "input_attachment" || isDynamic(binding.type)) {
    invalid(
      path,
      `${binding.type} cannot be update_after_bind`,
      `${FLAGS}-None-03011`,
      "remove the flag",
    );
  }
  // Report the problems of the whole layout only once, at its first update_after_bind binding.
  if (binding !== layout.bindings.find(({ flags }) => flags.includes("update_after_bind"))) return;
  if (!layout.flags.includes("update_after_bind_pool")) {
    const cause = "an update_after_bind binding needs the layout flag update_after_bind_pool";
    invalid(path, cause, `${LAYOUT}-flags-03000`, "add it to the layout's flags");
  }
  if (
    layout.bindings.some(({ type, flags }) =>
      isDynamic(type) && !flags.includes("update_after_bind")
    )
  ) {
    const cause = "a layout with an update_after_bind binding cannot contain a dynamic buffer";
    invalid(path, cause, `${LAYOUT}-descriptorType-03001`, "move one of them to another layout");
  }
}

function checkVariable(binding: Binding, layout: Layout, at: Path): void {
  const path = [...at, "flags"];
  if (layout.bindings.some((other) => other.binding > binding.binding)) {
    const cause = "only the binding with the highest number can have a variable count";
    invalid(path, cause, `${FLAGS}-pBindingFlags-03004`, "move it last");
  }
  if (isDynamic(binding.type)) {
    const cause = `${binding.type} cannot have a variable count`;
    invalid(path, cause, `${FLAGS}-pBindingFlags-03015`, "remove the flag");
  }
}
