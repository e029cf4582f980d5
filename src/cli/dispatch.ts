import { causeOf, InputError, Interrupted, UserError } from "../base/text/errors.ts";
import { quote, unknown } from "../base/text/suggest.ts";
import { TOOL } from "../model/format/version.ts";
import { Args } from "./args.ts";
import { type Command, COMMANDS } from "./command_table.ts";
import { note, print } from "./console.ts";
import { commandHelp, generalHelp } from "./help.ts";
import { INTERRUPTED_CODE } from "./interrupt.ts";

/** EX_SOFTWARE. It differs from every exit code that says something about the user's pools. */
const INTERNAL_ERROR_CODE = 70;

/** Runs a command line and returns its exit code. It never throws. */
export async function cli(argv: readonly string[]): Promise<number> {
  try {
    return await dispatch(argv);
  } catch (error) {
    if (error instanceof Interrupted) {
      note("Interrupted.");
      return INTERRUPTED_CODE;
    }
    if (error instanceof UserError) {
      error.lines.forEach(note);
      return error.exitCode;
    }
    if (error instanceof Deno.errors.NotCapable) {
      note(error.message);
      return 2;
    }
    note(`internal error: ${causeOf(error)}. This is a bug in poolscope; please report it.`);
    for (let link = error; link instanceof Error; link = link.cause) {
      link.stack?.split("\n").forEach(note);
    }
    return INTERNAL_ERROR_CODE;
  }
}

function commandNamed(name: string): Command {
  if (Object.hasOwn(COMMANDS, name)) return COMMANDS[name]!;
  throw new InputError(
    name.startsWith("-")
      ? `a command must come before ${quote(name)}; see poolscope --help`
      : unknown("command", name, Object.keys(COMMANDS)),
  );
}

async function dispatch([name, ...rest]: readonly string[]): Promise<number> {
  const isHelp = (word: string): boolean => word === "--help" || word === "-h";
  if (name === "--version" || name === "-V") {
    print(`${TOOL.name} ${TOOL.version}\n`);
    return 0;
  }
  if (name === undefined || name === "help" || isHelp(name)) {
    print(rest[0] === undefined ? generalHelp() : commandHelp(commandNamed(rest[0])));
    return 0;
  }
  const command = commandNamed(name);
  // What follows "--" belongs to the program that `stress` or `record` runs.
  if (rest.slice(0, rest.includes("--") ? rest.indexOf("--") : undefined).some(isHelp)) {
    print(commandHelp(command));
    return 0;
  }
  const args = new Args(rest, command.options);
  const [min, max] = command.arguments;
  const { length, [max]: extra } = args.positionals;
  if (length < min || extra !== undefined) {
    const cause = extra === undefined
      ? "an argument is missing"
      : `unexpected argument ${quote(extra)}`;
    throw new InputError(`${cause}; usage: poolscope ${command.usage}`);
  }
  return await (await command.load()).main(args);
}
