import { join } from "node:path";
import { compileC } from "../../tools/c.ts";
import { ROOT, scratch } from "./scratch.ts";

const built = new Map();

/** Builds a program of tests/cases/programs as its author would, with symbols and optimised. */
export function buildProgram(name, ...flags) {
  const source = join(ROOT, "tests/cases/programs", `${name}.c`);
  return built.getOrInsertComputed(
    `${name} ${flags}`,
    () => compileC(source, join(scratch(), name), "-std=gnu11", "-g", "-w", "-pthread", ...flags),
  );
}

export const findingIds = ({ findings }) => findings.map(({ id }) => id);
