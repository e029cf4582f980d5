import { basename, join } from "node:path";
import { slug } from "../../base/system/file_names.ts";
import { Interrupted } from "../../base/text/errors.ts";
import { claimName, plural } from "../../base/text/words.ts";
import { exportC } from "../../drivers/export/program.ts";
import { bugFileName, bugReport, bugScenario } from "../../drivers/hunt/bug_report.ts";
import { type FoundBug, Hunt } from "../../drivers/hunt/hunt.ts";
import type { DeviceInfo } from "../../model/format/report.ts";
import { parseScenario } from "../../model/scenario/file/parse.ts";
import { printHunt, type SavedBug } from "../../report/terminal/hunt.ts";
import { Text } from "../../report/terminal/text.ts";
import type { Args } from "../args.ts";
import { note, print, screen, status } from "../console.ts";
import { INTERRUPTED_CODE, interruptSignal } from "../interrupt.ts";
import { Drivers } from "../options/drivers.ts";
import { failOnBugsOption, huntMatchesFailOn } from "../options/fail_on.ts";
import { OutFolder } from "../options/out_folder.ts";

/** How often a log, which cannot be overwritten, gets a line of progress. */
const LOG_INTERVAL_MS = 5000;

export async function main(args: Args): Promise<number> {
  const seed = args.integer("seed", 0) ?? 1;
  const cases = args.integer("cases", 1);
  const seconds = args.seconds("seconds") ?? (cases === undefined ? 30 : Infinity);
  const failOn = failOnBugsOption(args);
  const drivers = new Drivers(args, interruptSignal());
  using out = new OutFolder(args.text("out"), "hunt");
  const sources = await drivers.sources();

  let started = performance.now();
  const targets = await drivers.targets(sources, "best");
  const folders = new Set<string>();
  const found: FoundBug[] = [];
  for (const { source, device } of targets) {
    const name = device.lab?.name ?? device.name;
    const hunt = new Hunt(
      { launch: source.launch, device: device.index, signal: drivers.signal },
      { seed, cases: cases ?? 0xffff_ffff, deadline: started + seconds * 1000 },
    );
    try {
      await drivers.unlessDriverFails(name, () => hunt.run(progressOf(name, hunt)));
    } catch (error) {
      if (!(error instanceof Interrupted)) throw error;
    }
    const folder = targets.length > 1 ? claimName(slug(name), folders) : "";
    const bugs = hunt.bugs.map((bug) => save(bug, { device, seed, out, folder }));
    found.push(...hunt.bugs);
    const { ran, skipped, unconfirmed } = hunt;
    const summary = { driver: name, seed, ran, skipped, unconfirmed, bugs };
    print(printHunt(new Text(screen()), summary).toString());
    if (drivers.signal.aborted) return INTERRUPTED_CODE;
    started = performance.now();
  }
  const failed = huntMatchesFailOn(failOn, found);
  if (drivers.failures > 0) return 3;
  return failed ? 1 : 0;
}

function progressOf(name: string, hunt: Hunt): (activity: string) => void {
  let logged = -Infinity;
  return (activity) => {
    const line = `${name}: ${plural(hunt.ran, "scenario")}, ${
      plural(hunt.bugs.length, "bug")
    }; ${activity}`;
    if (status(line) || performance.now() - logged < LOG_INTERVAL_MS) return;
    logged = performance.now();
    note(line);
  };
}

function save(
  bug: FoundBug,
  to: { device: DeviceInfo; seed: number; out: OutFolder; folder: string },
): SavedBug {
  const write = (name: string, content: string): string =>
    to.out.write(join(to.folder, name), content, (old) => old === content);
  const yaml = bugScenario(bug, to.device, to.seed);
  const path = write(`${bugFileName(bug)}.yaml`, yaml);
  const name = basename(path, ".yaml");
  write(`${name}.c`, exportC(parseScenario(path, yaml), bug.finding));
  write(`${name}.md`, bugReport(bug, to.device, name));
  return { ...bug, path, also: bug.also.map((other) => save(other, to)) };
}
