import { Interrupted } from "../text/errors.ts";

/** What shells report for a command that Ctrl-C ended. */
export const INTERRUPTED_CODE = 130;

/** Turns Ctrl-C into an abort, so that a command can stop its workers and save what it has. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  const signals: Deno.Signal[] = Deno.build.os === "windows"
    ? ["SIGINT", "SIGBREAK"]
    : ["SIGINT", "SIGTERM", "SIGHUP"];
  for (const signal of signals) {
    const by = signal === "SIGINT" ? "Ctrl-C" : signal;
    Deno.addSignalListener(signal, () => controller.abort(new Interrupted(by)));
  }
  return controller.signal;
}
