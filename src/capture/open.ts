import { resolve } from "node:path";
import { causeOf, InputError } from "../support/errors.ts";
import { attempt } from "../support/files.ts";
import { CUT_OFF_MESSAGE } from "./read.ts";

const CONVERTER = "gfxrecon-convert";

/** A capture as text. */
export interface CaptureText {
  bytes: AsyncIterable<Uint8Array>;
  /** Call after reading. Gives false if the binary capture turned out to be cut off. */
  finish(): Promise<boolean>;
}

export function openCapture(file: string): CaptureText {
  const buffer = new Uint8Array(2 ** 16);
  const handle = attempt(`read ${file}`, () => Deno.openSync(file));
  const first = attempt(`read ${file}`, () => handle.readSync(buffer));
  if (new TextDecoder().decode(buffer.subarray(0, 4)) === "GFXR") {
    handle.close();
    return convert(file);
  }
  // One buffer for every piece: new ones would pile up faster than they are collected.
  async function* bytes(): AsyncGenerator<Uint8Array> {
    using open = handle;
    for (let length = first; length !== null; length = await open.read(buffer)) {
      yield buffer.subarray(0, length);
    }
  }
  return { bytes: bytes(), finish: () => Promise.resolve(true) };
}

function convert(file: string): CaptureText {
  let child: Deno.ChildProcess;
  try {
    // Every version takes these arguments; 0.9 then writes lines, and 1.x one array.
    const args = ["--output", "stdout", resolve(file)];
    child = new Deno.Command(CONVERTER, { args, stdin: "null", stdout: "piped", stderr: "piped" })
      .spawn();
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) {
      throw new InputError(`cannot run ${CONVERTER}: ${causeOf(error)}`, { cause: error });
    }
    throw new InputError(
      `${file} is a binary capture, and ${CONVERTER} is not on the PATH. It comes with the Vulkan ` +
        "SDK, and in the package gfxreconstruct on Debian and Ubuntu",
    );
  }
  const errors = new Response(child.stderr).text();
  return {
    bytes: child.stdout,
    async finish(): Promise<boolean> {
      const [{ success }, said] = await Promise.all([child.status, errors]);
      return success && !CUT_OFF_MESSAGE.test(said);
    },
  };
}
