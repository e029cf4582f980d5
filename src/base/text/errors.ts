/** A problem that the user can fix. The command line prints its message, never its stack. */
export abstract class UserError extends Error {
  abstract readonly exitCode: number;

  /**
   * The lines to print. A newline in a message may come from a user's text, so an error has several
   * lines only if it overrides this.
   */
  get lines(): readonly string[] {
    return [this.message];
  }
}

/** Bad usage or a bad file. */
export class InputError extends UserError {
  readonly exitCode = 2;
}

/** Several problems in one input, with a line for each. */
export class InputErrorList extends InputError {
  readonly #lines: readonly string[];

  constructor(lines: readonly string[]) {
    super(lines.join("\n"));
    this.#lines = lines;
  }

  override get lines(): readonly string[] {
    return this.#lines;
  }
}

/** No usable Vulkan driver, or the lab could not be set up. */
export class DriverError extends UserError {
  readonly exitCode = 3;
}

/** The user pressed Ctrl-C. */
export class Interrupted extends Error {
  constructor(readonly by: string) {
    super();
  }
}

/** What aborted the signal, as in "the program was stopped by Ctrl-C". */
export function stoppedBy({ reason }: AbortSignal): string {
  return reason instanceof Interrupted ? `by ${reason.by}` : "from outside";
}

/** A problem at an offset in a text. A caller that knows the file's name makes it an InputError. */
export class TextError extends Error {
  constructor(message: string, readonly offset: number) {
    super(message);
  }
}

/** Starts a message with `file:line:column`, as compilers do, so that editors can jump to it. */
export function located(file: string, text: string, offset: number, message: string): string {
  return `${positionText(file, text, offset)}: ${message}`;
}

export function positionText(file: string, text: string, offset: number): string {
  let line = 1;
  let start = 0;
  for (let at = text.indexOf("\n"); at !== -1 && at < offset; at = text.indexOf("\n", start)) {
    line++;
    start = at + 1;
  }
  return `${file}:${line}:${offset - start + 1}`;
}

/** Runs `read`, and turns a TextError into an InputError with the file, line and column. */
export function locating<T>(file: string, text: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof TextError)) throw error;
    throw new InputError(located(file, text, error.offset, error.message), { cause: error });
  }
}

/** The cause of an error, without the call and path that Deno appends to the system's message. */
export function causeOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return message.replace(/ \(os error \d+\).*$/s, "");
}
