// From the records of gfxrecon-convert to a CallHandler.

import { MAX_BATCH } from "../../scenario/limits.ts";
import { parseCode, RESULT } from "../../scenario/result_codes.ts";
import { InputError } from "../../text/errors.ts";
import type { CallHandler, Reading, Spelling } from "../../calls/call_handler.ts";
import { knownSType, omittedSType, readWithout, S_TYPE } from "../chained_structs.ts";
import { Field, WrongField } from "./field.ts";
import { readRecords } from "./records.ts";

type Decoder = (args: Field, handler: CallHandler, result: number) => void;

const device = (args: Field): number => args.get("device").id();

function mutableLists(info: Field): Spelling[][] {
  return info.chained(S_TYPE.MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO, "pMutableDescriptorTypeLists")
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
    bindingFlags: info.chained(
      S_TYPE.DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO,
      "pBindingFlags",
    ).list((flags) => flags.spelling()),
    mutableLists: mutableLists(info),
  }, args.get("pSetLayout").id());
};

const createPool: Decoder = (args, handler) => {
  const info = args.get("pCreateInfo");
  const inlineBindings = info.chained(
    S_TYPE.DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO,
    "maxInlineUniformBlockBindings",
  );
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
    variableCounts: info.chained(
      S_TYPE.DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO,
      "pDescriptorCounts",
    ).list((count) => count.u32(), MAX_BATCH),
    sets: args.get("pDescriptorSets").ids(),
    result,
  });
};

const createConversion: Decoder = (args, handler) => {
  const format = args.get("pCreateInfo").get("format").spelling();
  handler.createConversion(device(args), format, args.get("pYcbcrConversion").id());
};

const createSampler: Decoder = (args, handler) => {
  const conversion = args.get("pCreateInfo").chained(
    S_TYPE.SAMPLER_YCBCR_CONVERSION_INFO,
    "conversion",
  );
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

/** The info struct of each call whose pNext chain may change what a pool holds or needs. */
const CHAINED_INFOS = new Map([
  [createLayout, "pCreateInfo"],
  [createPool, "pCreateInfo"],
  [allocate, "pAllocateInfo"],
]);

/** Where each call that makes objects puts them. */
const OUTPUTS = new Map([
  [createLayout, "pSetLayout"],
  [createPool, "pDescriptorPool"],
  [allocate, "pDescriptorSets"],
  [createConversion, "pYcbcrConversion"],
  [createSampler, "pSampler"],
]);

/**
 * A converter that is older than the capture reads on from the wrong byte when it meets a struct
 * that it does not know. The record then shows a call that neither failed nor made anything.
 */
function isMisread(decode: Decoder, args: Field, returned: unknown): boolean {
  const key = OUTPUTS.get(decode);
  if (key === undefined || returned === undefined || /^(VK_ERROR_|-)/.test(`${returned}`)) {
    return false;
  }
  const output = args.get(key);
  return (Array.isArray(output.value) ? output.ids() : [output.id()]).every((id) => id === 0);
}

function unknownSTypes(info: Field): Spelling[] {
  return info.chain().map((link) => link.get("sType")).filter((sType) => !sType.isAbsent)
    .map((sType) => sType.spelling()).filter((sType) => knownSType(sType) === undefined);
}

/** `omitted` is the sType of a struct that the capture layer did not write. */
function readCall(call: Field, decode: Decoder, handler: CallHandler, omitted?: number): void {
  const args = new Field(call.get("args").value, `${call.get("name").value}`);
  const returned = call.get("return").value;
  if (isMisread(decode, args, returned)) return handler.leaveOut(MISREAD);
  const info = CHAINED_INFOS.get(decode);
  const unknown = info === undefined ? undefined : omitted ?? unknownSTypes(args.get(info))[0];
  if (unknown !== undefined) handler.leaveOut(readWithout(unknown));
  decode(args, handler, parseCode(`${returned ?? 0}`) ?? RESULT.VK_ERROR_UNKNOWN);
}

const WANTED = new RegExp(
  `"(?:${
    [...DECODERS.keys()].join("|")
  }|marker_type|source-path|ExecuteBlocksFromFile|DisplayMessageCommand)"`,
);

/** GFXReconstruct gives a trimmed capture such a name. In 0.9's output it may be the only sign. */
const TRIMMED_NAME = /_(?:frames?|queue_submits?)_(\d+)|_trim_trigger/;

/** Streams the converter's output: 0.9's JSON Lines, and 1.x as lines or as one array. */
export function* readJson(file: string, handler: CallHandler): Reading {
  let loggedCut: string | undefined;
  /** The capture layer's message names no thread here, so it is taken to be about the next block. */
  let omitted: { sType?: number; index: number } | undefined;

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
    else if (meta?.name === "DisplayMessageCommand") {
      omitted = { sType: omittedSType(`${meta.args?.message}`), index: handler.index + 1 };
    }
    const decode = DECODERS.get(call?.name);
    if (decode === undefined) return;
    handler.thread = Number(call.thread) || 0;
    try {
      const sType = omitted?.index === handler.index ? omitted.sType : undefined;
      readCall(new Field(call, "function"), decode, handler, sType);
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

const MISREAD = "a call was left out, because the converter misread it, as it does where a pNext " +
  "chain has a struct that it does not know; give the .gfxr file instead";
