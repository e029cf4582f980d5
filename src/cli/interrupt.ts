import { Interrupted } from "../base/text/errors.ts";

/** What shells report for a command that Ctrl-C ended. */
export const INTERRUPTED_CODE = 130;

const listeners: [Deno.Signal, () => void][] = [];

/** Turns Ctrl-C into an abort, so that a command can stop its workers and save what it has. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  const signals: Deno.Signal[] = Deno.build.os === "windows"
    ? ["SIGINT", "SIGBREAK"]
    : ["SIGINT", "SIGTERM", "SIGHUP"];
  for (const signal of signals) {
    const by = signal === "SIGINT" ? "Ctrl-C" : signal;
    const listener = (): void => controller.abort(new Interrupted(by));
    listeners.push([signal, listener]);
    Deno.addSignalListener(signal, listener);
  }
  return controller.signal;
}

/** From now on Ctrl-C ends poolscope at once. A listener could not run while a verdict is being made. */
export function endOnInterrupt(): void {
  for (const [signal, listener] of listeners.splice(0)) Deno.removeSignalListener(signal, listener);
}
