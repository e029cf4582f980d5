import { Interrupted } from "../base/text/errors.ts";

/** The exit code by which shells report Ctrl-C. */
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

/** Lets Ctrl-C end poolscope at once again. A listener could not run during the synchronous analysis. */
export function endOnInterrupt(): void {
  for (const [signal, listener] of listeners.splice(0)) Deno.removeSignalListener(signal, listener);
}
