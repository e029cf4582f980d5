// Importing a gigabyte in which every record is a pool call, which is the worst case.

import { join } from "node:path";
import { BufferedFile } from "../src/capture/spool.ts";
import { bytes, number } from "../src/support/words.ts";
import { timeCommand } from "./commands.ts";
import { against, printTable, SCRATCH } from "./harness.ts";

function* calls(): Generator<[string, object]> {
  const pBindings = [{
    binding: 0,
    descriptorType: "VK_DESCRIPTOR_TYPE_SAMPLER",
    descriptorCount: 1,
  }];
  yield ["vkCreateDescriptorSetLayout", { pCreateInfo: { flags: 0, pBindings }, pSetLayout: 2 }];
  for (let id = 3;;) {
    const descriptorPool = id++;
    const pPoolSizes = [{ type: "VK_DESCRIPTOR_TYPE_SAMPLER", descriptorCount: 64 }];
    yield ["vkCreateDescriptorPool", {
      pCreateInfo: { flags: 1, maxSets: 64, pPoolSizes },
      pDescriptorPool: descriptorPool,
    }];
    for (let i = 0; i < 64; i++) {
      const pDescriptorSets = [id++];
      const pAllocateInfo = {
        sType: "VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO",
        pNext: null,
        descriptorPool,
        descriptorSetCount: 1,
        pSetLayouts: [2],
      };
      yield ["vkAllocateDescriptorSets", { pAllocateInfo, pDescriptorSets }];
      if (i % 2 === 0) {
        yield ["vkFreeDescriptorSets", { descriptorPool, descriptorSetCount: 1, pDescriptorSets }];
      }
    }
    yield ["vkDestroyDescriptorPool", { descriptorPool }];
  }
}

function writeCapture(path: string, asArray: boolean): void {
  using file = Deno.createSync(path);
  const out = new BufferedFile(file);
  let [index, length] = [0, 0];
  out.write(`${asArray ? "[\n" : ""}{"header":{}}`);
  for (const [name, args] of calls()) {
    const record = {
      index: index++,
      function: { name, thread: 1, return: "VK_SUCCESS", args: { device: 1, ...args } },
    };
    const text = asArray ? `,\n${JSON.stringify(record, null, 2)}` : `\n${JSON.stringify(record)}`;
    out.write(text);
    if ((length += text.length) >= 2 ** 30) break;
  }
  out.write(asArray ? "\n]\n" : "\n");
  out.flush();
}

export async function benchImport(): Promise<void> {
  const rows: string[][] = [];
  for (const form of ["JSON Lines", "one array"]) {
    const capture = join(SCRATCH, "capture.txt");
    writeCapture(capture, form === "one array");
    const { ms, peakBytes, out } = await timeCommand(
      "import",
      capture,
      "--out",
      join(SCRATCH, "capture.json"),
    );
    rows.push([
      form,
      /([\d,]+) calls/.exec(out)![1]!,
      number(ms / 1000),
      against(peakBytes < 300e6, bytes(peakBytes)),
    ]);
  }
  printTable("Importing 1 GiB", ["Form", "Calls", "Seconds", "Peak memory"], rows);
}
