/** How to start a program so that it finds one particular driver. */
export interface Launch {
  /** What goes before the program on its command line. */
  wrapper: string[];
  /** Replaces the environment that the program would inherit. */
  baseEnv?: Record<string, string>;
  /** Added to the environment. */
  env: Record<string, string>;
  /** Present if the wrapper is an emulator: the Deno executable that runs inside it. */
  emulatedDeno?: string;
  /** The program gets its own process group, which Ctrl-C in a terminal does not reach. */
  detached?: boolean;
}

/** The machine's own loader and drivers. */
export const SYSTEM: Launch = { wrapper: [], env: {} };

/** Makes the loader use only this driver. Loaders before 1.3.207 read only VK_ICD_FILENAMES. */
export function onlyDriver(manifest: string): Record<string, string> {
  return { VK_DRIVER_FILES: manifest, VK_ICD_FILENAMES: manifest };
}

export function commandFor(
  { wrapper, baseEnv, env, detached }: Launch,
  argv: readonly string[],
  options: Deno.CommandOptions = {},
): Deno.Command {
  const [program, ...args] = [...wrapper, ...argv];
  return new Deno.Command(program!, {
    ...options,
    args,
    detached,
    clearEnv: baseEnv !== undefined,
    env: { ...baseEnv, ...env, ...options.env },
  });
}
