// Checks the values of --lab and --icd, and says what a wrong one probably meant.

import { resolve } from "node:path";
import { exists, readText } from "../../base/system/files.ts";
import { InputError } from "../../base/text/errors.ts";
import { nearest, quote, unknown } from "../../base/text/suggest.ts";
import { shellWord } from "../../base/text/words.ts";
import { KNOWN_DRIVERS, LAB_DRIVERS, type LabDriver } from "../../drivers/lab/catalog.ts";
import { MAX_MANIFEST_BYTES } from "../../drivers/worker/icd/list_devices.ts";

const LIBRARY = /\.(so(\.\d+)*|dll|dylib)$/i;
const VERSION = /[-_ @]?v?(\d+)(\.\d+)*$/;

const LAB_NAMES = KNOWN_DRIVERS.map(({ name }) => name);

export function labDriversNamed(names: readonly string[]): readonly LabDriver[] {
  const wrong = names.find((name) => name !== "all" && !LAB_NAMES.includes(name));
  if (wrong !== undefined) throw new InputError(unknownLabDriver(wrong));
  const named = names.flatMap((name) => KNOWN_DRIVERS[LAB_NAMES.indexOf(name)] ?? []);
  return [...new Set([...names.includes("all") ? LAB_DRIVERS : [], ...named])];
}

function unknownLabDriver(name: string): string {
  const start = `unknown lab driver ${quote(name)}`;
  if (/\.json$/i.test(name) || LIBRARY.test(name)) {
    return `${start}; to use a driver of your own, give its JSON manifest to --icd`;
  }
  const meant = withOtherVersion(name) ?? describedBy(name);
  if (meant === undefined) return unknown("lab driver", name, [...LAB_NAMES, "all"]);
  return `${start}; did you mean ${quote(meant.name)}? That is ${meant.description}. ` +
    "For any other build, use --icd";
}

/** A driver's recent build has no version in its name, so spelling alone would suggest an old one. */
function withOtherVersion(name: string): LabDriver | undefined {
  const major = VERSION.exec(name)?.[1];
  const base = major && nearest(name.replace(VERSION, ""), LAB_NAMES);
  const named = (wanted: string): LabDriver | undefined => KNOWN_DRIVERS[LAB_NAMES.indexOf(wanted)];
  return base ? named(`${base}-${major}`) ?? named(base) : undefined;
}

/** Finds the most recent driver for a vendor or a GPU, such as "amd" or "adreno". */
function describedBy(word: string): LabDriver | undefined {
  return KNOWN_DRIVERS.findLast(({ description }) =>
    /(?<= for ).*\)/.exec(description.toLowerCase())?.[0].match(/\w+/g)?.includes(
      word.toLowerCase(),
    )
  );
}

export function checkManifest(icd: string): void {
  if (LIBRARY.test(icd)) {
    const manifest = JSON.stringify({
      file_format_version: "1.0.0",
      ICD: { library_path: resolve(icd), api_version: "1.3.0" },
    });
    throw new InputError(
      `${icd} names a shared library, but --icd takes the driver's JSON manifest. ` +
        "Look for it in the driver's build folder or in share/vulkan/icd.d, " +
        `or save this as icd.json, with the driver's Vulkan version: ${manifest}`,
    );
  }
  if (!exists(icd) && LAB_NAMES.includes(icd)) {
    throw new InputError(`--icd takes a JSON manifest; did you mean --lab ${icd}?`);
  }
  if (exists(icd) && Deno.statSync(icd).isDirectory) {
    throw new InputError(`--icd ${shellWord(icd)} is a folder; name one JSON manifest in it`);
  }
  if (!readText(icd, MAX_MANIFEST_BYTES).includes("library_path")) {
    throw new InputError(`${icd} is not a driver manifest: it has no "library_path"`);
  }
}
