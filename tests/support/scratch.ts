import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const base = Deno.makeTempDirSync({ prefix: "poolscope-test-" });
addEventListener("unload", () => Deno.removeSync(base, { recursive: true }));

/** Creates a folder that holds these files. It is removed when the test file ends. */
export function scratch(files = {}) {
  const folder = Deno.makeTempDirSync({ dir: base });
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    Deno.mkdirSync(dirname(path), { recursive: true });
    Deno.writeFileSync(
      path,
      typeof content === "string" ? new TextEncoder().encode(content) : content,
    );
  }
  return folder;
}

export const list = (folder) => Array.from(Deno.readDirSync(folder), ({ name }) => name).sort();
export const readJson = (...path) => JSON.parse(Deno.readTextFileSync(join(...path)));

export function utf16(text, bigEndian = false) {
  const view = new DataView(new ArrayBuffer(2 * text.length));
  for (let i = 0; i < text.length; i++) view.setUint16(2 * i, text.charCodeAt(i), !bigEndian);
  return new Uint8Array(view.buffer);
}
