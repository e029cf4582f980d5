// From the records of gfxrecon-convert to a CallHandler.

import { MAX_BATCH } from "../../scenario/limits.ts";
import { parseCode, RESULT } from "../../scenario/result_codes.ts";
import { InputError } from "../../text/errors.ts";
import type { CallHandler, Reading, Spelling } from "../call_handler.ts";
import { Field, WrongField } from "./field.ts";
import { readRecords } from "./records.ts";

type Decoder = (args: Field, handler: CallHandler, result: number) => void;

const device = (args: Field): number => args.get("device").id();

function mutableLists(info: Field): Spelling[][] {
  return info.chained("pMutableDescriptorTypeLists")
    .list((list) => list.get("pDescriptorTypes").list((type) => type.spelling()));
}

const createLayout: Decoder = (args, handler) => {
  const info = args.get("pCreateInfo");
  handler.createLayout(device(args), {
    flags: info.get("flags").spelling(),
    bindings: info.get("pBindings").list((binding) => ({
      binding: binding.get("binding").u32(),
      type: binding.get("descriptorType").spelling(),
      count: binding.get("descriptorCount").u32(),
      stages: binding.get("stageFlags").isAbsent ? undefined : binding.get("stageFlags").spelling(),
      samplers: binding.get("pImmutableSamplers").ids(),
    })),
    bindingFlags: info.chained("pBindingFlags").list((flags) => flags.spelling()),
    mutableLists: mutableLists(info),
  }, args.get("pSetLayout").id());
};

const createPool: Decoder = (args, handler) => {
  const info = args.get("pCreateInfo");
  const inlineBindings = info.chained("maxInlineUniformBlockBindings");
  handler.createPool(device(args), {
    flags: info.get("flags").spelling(),
    maxSets: info.get("maxSets").u32(),
    sizes: info.get("pPoolSizes").list((size) => ({
      type: size.get("type").spelling(),
      count: size.get("descriptorCount").u32(),
    })),
    maxInlineUniformBlockBindings: inlineBindings.isAbsent ? 0 : inlineBindings.u32(),
    mutableLists: mutableLists(info),
  }, args.get("pDescriptorPool").id());
};

const allocate: Decoder = (args, handler, result) => {
  const info = args.get("pAllocateInfo");
  handler.allocate(device(args), {
    pool: info.get("descriptorPool").id(),
    layouts: info.get("pSetLayouts").ids(),
    variableCounts: info.chained("pDescriptorCounts").list((count) => count.u32(), MAX_BATCH),
    sets: args.get("pDescriptorSets").ids(),
    result,
  });
};

const createConversion: Decoder = (args, handler) => {
  const format = args.get("pCreateInfo").get("format").spelling();
  handler.createConversion(device(args), format, args.get("pYcbcrConversion").id());
};

const createSampler: Decoder = (args, handler) => {
  const conversion = args.get("pCreateInfo").chained("conversion");
  if (!conversion.isAbsent) {
    handler.createYcbcrSampler(device(args), conversion.id(), args.get("pSampler").id());
  }
};

/** VK_EXT_debug_utils calls the handle `objectHandle`, and VK_EXT_debug_marker `object`. */
const setName = (handleKey: string): Decoder => (args, handler) => {
  const info = args.get("pNameInfo");
  const type = `${info.get("objectType").spelling()}`;
  const kind = /DESCRIPTOR_POOL/.test(type)
    ? "pool"
    : /DESCRIPTOR_SET_LAYOUT/.test(type) && "layout";
  const name = info.get("pObjectName").value;
  if (kind && typeof name === "string") {
    handler.setName(device(args), kind, info.get(handleKey).id(), name);
  }
};

const submit: Decoder = (_, handler) => handler.submit();
const present: Decoder = (_, handler) => handler.present();

const DECODERS = new Map(Object.entries<Decoder>({
  vkCreateDescriptorSetLayout: createLayout,
  vkDestroyDescriptorSetLayout: (args, handler) =>
    handler.destroyLayout(device(args), args.get("descriptorSetLayout").id()),
  vkCreateDescriptorPool: createPool,
  vkResetDescriptorPool: (args, handler) =>
    handler.resetPool(device(args), args.get("descriptorPool").id()),
  vkDestroyDescriptorPool: (args, handler) =>
    handler.destroyPool(device(args), args.get("descriptorPool").id()),
  vkAllocateDescriptorSets: allocate,
  vkFreeDescriptorSets: (args, handler) =>
    handler.free(device(args), args.get("descriptorPool").id(), args.get("pDescriptorSets").ids()),
  vkCreateSamplerYcbcrConversion: createConversion,
  vkCreateSamplerYcbcrConversionKHR: createConversion,
  vkCreateSampler: createSampler,
  vkSetDebugUtilsObjectNameEXT: setName("objectHandle"),
  vkDebugMarkerSetObjectNameEXT: setName("object"),
  vkDestroyDevice: (args, handler) => handler.destroyDevice(device(args)),
  vkQueueSubmit: submit,
  vkQueueSubmit2: submit,
  vkQueueSubmit2KHR: submit,
  vkQueuePresentKHR: present,
  vkFrameBoundaryANDROID: present,
}));

const WANTED = new RegExp(
  `"(?:${[...DECODERS.keys()].join("|")}|marker_type|source-path|ExecuteBlocksFromFile)"`,
);

/** GFXReconstruct gives a trimmed capture such a name. In 0.9's output it may be the only sign. */
const TRIMMED_NAME = /_(?:frames?|queue_submits?)_(\d+)|_trim_trigger/;

/** Streams the converter's output: 0.9's JSON Lines, and 1.x as lines or as one array. */
export function* readJson(file: string, handler: CallHandler): Reading {
  let loggedCut: string | undefined;

  function record(value: unknown, line: number): void {
    const { index, header, state, frame, meta, ...kinds } = Object(value);
    handler.index = Number.isSafeInteger(index) && index >= 0 ? index : handler.index + 1;
    const call = kinds.function ?? kinds.vkFunc;
    const named = TRIMMED_NAME.exec(`${header?.["source-path"]}`.replace(/.*[/\\]/, ""));
    if (named) handler.beginSnapshot(Number(named[1] ?? 1));
    else if (/begin/i.test(state?.marker_type)) handler.beginSnapshot(Number(state.frame_number));
    else if (state) handler.endSnapshot();
    else if (/end/i.test(frame?.marker_type)) handler.frameMarker();
    else if (meta?.name === "ExecuteBlocksFromFile") handler.leaveOut(ASSETS_SKIPPED);
    try {
      const result = parseCode(`${call?.return ?? 0}`) ?? RESULT.VK_ERROR_UNKNOWN;
      DECODERS.get(call?.name)?.(new Field(call.args, call.name), handler, result);
    } catch (error) {
      if (!(error instanceof WrongField)) throw error;
      throw new InputError(`${file}:${line}: damaged record: ${error.message}`, { cause: error });
    }
  }

  function log(message: string, line: number): void {
    const loading = /Loading state for captured frame (\d+)/.exec(message);
    if (loading) handler.beginSnapshot(Number(loading[1]));
    else if (message.includes("Finished loading state")) handler.endSnapshot();
    else if (/meta-data block with type 34\b/.test(message)) handler.leaveOut(ASSETS_SKIPPED);
    else if (/Incomplete block|Failed to read/.test(message)) {
      loggedCut = `line ${line}, as the converter says`;
    }
  }

  return (yield* readRecords(file, { wanted: WANTED, record, log })) ?? loggedCut;
}

const ASSETS_SKIPPED =
  "the converter may have left out the calls in an asset file; give the .gfxr file instead";
