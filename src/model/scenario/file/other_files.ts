// Recognises other kinds of file that people pass as a scenario, and says what to do with each.

const WRITE_OR_RECORD = "write its layouts, pools and allocations as a scenario " +
  '(see docs/scenarios.md), or record the program with "poolscope record -- PROGRAM"';
const CHECK_GPU = '"poolscope check SCENARIO --gpu FILE"';

/** A key that only a scenario has, at the start of a line or in a map on one line. */
const SECTION = /(^|[{,])[ \t]*["']?(steps|layouts|pools|allocators)["']?[ \t]*:(?!:)/m;
/**
 * These keys also occur in other files, so they count only in the first column or as a first key.
 */
const HEAD = /^(name|description|seeds?|forEachType)[ \t]*:|^\{\s*"(name|description)"\s*:/m;
const COMMENT = /(?<=^|[ \t])(#(?!include\b)|\/\/).*|\/\*[^]*?(\*\/|(?![^]))/gm;

/** Long enough to recognise a file, and short enough to search quickly. */
const SAMPLE_LENGTH = 2 ** 20;

/** The first match wins. Logs come before source code, because they name the same functions. */
const KINDS: { marks: RegExp[]; is: string; remedy: string }[] = [{
  marks: [
    /(?<!\\)"VkPhysicalDevice(Properties|Features|Limits|Vulkan1\dProperties)"\s*:/,
    /"\$schema"\s*:\s*"[^"\n]{0,80}vulkan\/(profiles|devsim)/,
  ],
  is: "the JSON output of vulkaninfo",
  remedy: `to check a scenario against this GPU's limits, run ${CHECK_GPU}`,
}, {
  marks: [
    /^Thread \d+, Frame \d+[:,]/m,
    /\bvk[A-Z]\w+\([\w, ]*\) returns \w/,
    /^[ \t]*\w+(\[\d+\])?: +(const )?(Vk\w+|uint32_t)\*? = /m,
    /"name" ?: ?"vk[A-Z]\w+",\s*"(thread|returnType)"/,
  ],
  is: "an api_dump log",
  remedy: WRITE_OR_RECORD,
}, {
  marks: [
    /^[ \t]*(VULKANINFO|VULKAN INFO)[ \t]*$|^Vulkan Instance Version:/m,
    /^[ \t]*VkPhysicalDevice\w+:[ \t]*\n[ \t]*[-=]{5}/m,
    /^[ \t]*(max(PerStage|DescriptorSet|BoundDescriptor)\w+|apiVersion|driverVersion)[ \t]+= \d[^;\n]*$/m,
  ],
  is: "the text output of vulkaninfo",
  remedy: `run "vulkaninfo --json" on that machine, and pass the resulting file to ${CHECK_GPU}`,
}, {
  marks: [
    /\bValidation (Error|Warning|Performance Warning|Information): *\[/i,
    /^[^"\n]{0,200}\bvalidation layer:/im,
    /\b(VUID|UNASSIGNED|WARNING|BestPractices)-(vk|Vk|Core)\w+-\w/,
    /\bMessageID = 0x|The Vulkan spec states:|\bvk[A-Z]\w+\(\): +\w/,
  ],
  is: "a log of the validation layer",
  remedy: WRITE_OR_RECORD,
}, {
  marks: [
    /^[ \t]*#include[ \t]*[<"]/m,
    /\bvk[A-Z]\w+\s*\(|(\.|->)(createDescriptor|allocateDescriptor|resetDescriptor)\w+\s*\(/,
    /\b(Vk|vk::(raii::)?)[A-Z]\w+(>?[ \t*&]+\w+\s*[=;({[]|\s*[({]|[,> \d]+\w+\s*[=;({])/,
    /\.(maxSets|poolSizeCount|pPoolSizes|descriptor(Set)?Count|descriptorType|sType)\s*=/,
    /\{\s*(VK_DESCRIPTOR_TYPE_|vk::DescriptorType::)\w+\s*,|=\s*VK_[A-Z_]+;/,
  ],
  is: "C or C++ source code",
  remedy: WRITE_OR_RECORD,
}];

/** Says what kind of file a text is, if it failed to parse as a scenario and is recognisable. */
export function otherKindOfFile(text: string): string | undefined {
  if (SECTION.test(text) || HEAD.test(text)) return undefined;
  const sample = text.slice(0, SAMPLE_LENGTH).replace(COMMENT, "");
  const kind = KINDS.find(({ marks }) => marks.some((mark) => mark.test(sample)));
  return kind && `this is ${kind.is}, not a scenario; ${kind.remedy}`;
}
