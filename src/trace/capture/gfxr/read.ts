import { dirname, join } from "node:path";
import { exists } from "../../../base/system/files.ts";
import { InputError } from "../../../base/text/errors.ts";
import { number } from "../../../base/text/words.ts";
import { Position, type RawCall, type Sink } from "../../../model/calls/call.ts";
import { omittedSType, readWithout } from "../chained_structs.ts";
import type { Reading } from "../reading.ts";
import { BlockFile, BlockType } from "./block_file.ts";
import { decoderOf } from "./calls.ts";
import { Damaged } from "./parameters.ts";

const YIELD_EVERY_BYTES = 4 * 2 ** 20;
const [BEGIN_MARKER, END_MARKER] = [1, 2];
const [DISPLAY_MESSAGE, EXECUTE_BLOCKS_FROM_FILE] = [1, 34];
const MAX_MESSAGE_BYTES = 256;
const MAX_THREADS = 1024;
const MAX_ASSET_NAME_BYTES = 4096;

/**
 * A real capture executes each block of its asset file once, so this limit stops only a damaged
 * capture.
 */
const MAX_ASSET_PASSES = 4;

/** Streams a .gfxr file into `sink`, and decompresses only the calls that affect pools. */
export function* readGfxr(path: string, sink: Sink<RawCall>): Reading {
  using file = new BlockFile(path);
  using assets = new AssetFiles(path);
  withDamageLocation(file, () => file.readHeader());
  const blocks = new BlockReader(sink);
  const readSome = (): boolean => {
    const until = file.next + YIELD_EVERY_BYTES;
    while (file.next < until) {
      if (!file.advance()) return false;
      blocks.read(file);
      if (metaDataType(file) === EXECUTE_BLOCKS_FROM_FILE) assets.runBlocks(file, blocks);
    }
    return true;
  };
  while (withDamageLocation(file, readSome)) yield file.next;
  return file.next < file.size
    ? `offset ${number(file.next)}, where a block extends past the end of the file`
    : undefined;
}

/**
 * Runs `read`, and converts a `Damaged` error to an InputError that names the file and the offset.
 */
function withDamageLocation<T>(file: BlockFile, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Damaged)) throw error;
    const what = file.offset === 0 ? "not a readable capture" : "damaged capture";
    throw new InputError(
      `${file.path}: ${what}: at offset ${number(file.offset)}, ${error.message}`,
      { cause: error },
    );
  }
}

function metaDataType(file: BlockFile): number | undefined {
  return file.type === BlockType.metaData ? file.head(4).u32() & 0xffff : undefined;
}

/** Decodes the blocks of a capture and of its asset files, and passes their calls to a sink. */
class BlockReader {
  /** GFXReconstruct numbers a call by its block, and counts the blocks of asset files too. */
  #index = 0;
  readonly #at = new Position();
  /** For each thread, the sType of a struct that the capture layer omitted from its next call. */
  readonly #omitted = new Map<number, number>();

  constructor(private readonly sink: Sink<RawCall>) {}

  read(file: BlockFile): void {
    this.#at.index = this.#index++;
    if (file.type === BlockType.call) this.#readCall(file);
    else if (file.type <= BlockType.stateMarker) this.#readMarker(file);
    else if (metaDataType(file) === DISPLAY_MESSAGE) this.#readMessage(file);
  }

  #readCall(file: BlockFile): void {
    const head = file.head(12);
    const decode = decoderOf(head.u32());
    if (decode === undefined && this.#omitted.size === 0) return;
    const thread = this.#at.thread = head.u64();
    const omitted = this.#omitted.size > 0 ? this.#takeOmitted(thread) : undefined;
    if (typeof decode !== "function") return decode && this.sink(decode, this.#at);
    const parameters = file.parameters();
    this.#at.device = parameters.u64();
    const call = decode(parameters);
    if (call) this.sink(readWithout(call, omitted), this.#at);
  }

  #readMarker(file: BlockFile): void {
    const marker = file.head(12);
    const [kind, frame] = [marker.u32(), marker.u64()];
    if (file.type === BlockType.frameMarker) {
      if (kind === END_MARKER) this.sink({ op: "frameMarker" }, this.#at);
    } else if (kind === BEGIN_MARKER) this.sink({ op: "beginSnapshot", frame }, this.#at);
    else this.sink({ op: "endSnapshot" }, this.#at);
  }

  #readMessage(file: BlockFile): void {
    const message = file.head(MAX_MESSAGE_BYTES);
    message.skip(4);
    const thread = message.u64();
    const sType = omittedSType(message.rest());
    if (sType !== undefined && this.#omitted.size < MAX_THREADS) this.#omitted.set(thread, sType);
  }

  #takeOmitted(thread: number): number | undefined {
    const sType = this.#omitted.get(thread);
    this.#omitted.delete(thread);
    return sType;
  }
}

/** The .gfxa files in which a trimmed capture may keep part of its state. */
class AssetFiles implements Disposable {
  readonly #open = new Map<string, { file: BlockFile; bytesLeft: number }>();

  constructor(private readonly capture: string) {}

  /** Reads the blocks that a meta-data block points to. */
  runBlocks(capture: BlockFile, reader: BlockReader): void {
    const command = capture.head(28 + MAX_ASSET_NAME_BYTES);
    command.skip(12);
    const blocks = command.u32() || Infinity;
    const offset = command.u64();
    const asset = this.#named(command.characters(command.u32()));
    const { file } = asset;
    withDamageLocation(file, () => {
      file.next = offset;
      for (let done = 0; done < blocks; done++) {
        if (!file.advance()) {
          if (blocks === Infinity && file.next === file.size) break;
          throw new Damaged("the file ends before blocks that the capture needs");
        }
        reader.read(file);
      }
    });
    asset.bytesLeft -= file.next - offset;
    if (asset.bytesLeft < 0) {
      throw new Damaged(`the capture replays its asset file more than ${MAX_ASSET_PASSES} times`);
    }
  }

  [Symbol.dispose](): void {
    for (const { file } of this.#open.values()) file[Symbol.dispose]();
  }

  /**
   * Opens an asset file in the capture's folder. The stored path comes from another machine and is
   * not trusted, so only its file name is used.
   */
  #named(stored: string): { file: BlockFile; bytesLeft: number } {
    const name = stored.split(/[/\\:]/).at(-1)!.replace(/\0+$/, "");
    const known = this.#open.get(name);
    if (known) return known;
    const path = join(dirname(this.capture), name);
    if (!exists(path) || !Deno.statSync(path).isFile) {
      throw new InputError(
        `${this.capture}: part of this capture is in the asset file ${
          JSON.stringify(name)
        }, which is ` +
          "missing; put it in the same folder",
      );
    }
    const file = new BlockFile(path);
    const asset = this.#open.getOrInsert(name, { file, bytesLeft: MAX_ASSET_PASSES * file.size });
    withDamageLocation(file, () => file.readHeader());
    return asset;
  }
}
