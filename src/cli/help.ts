import { capitalised } from "../base/text/words.ts";
import { Text } from "../report/terminal/text.ts";
import { type Command, COMMANDS } from "./command_table.ts";
import { screen } from "./console.ts";

export function generalHelp(): string {
  return new Text(screen())
    .line("poolscope: a stress and fragmentation profiler for Vulkan descriptor pools")
    .heading("Usage: poolscope COMMAND [OPTIONS]")
    .table(Object.values(COMMANDS).map(({ usage, summary }) => [usage, summary]))
    .heading("Examples")
    .table([
      ["poolscope run", "profile this machine's GPU"],
      ["poolscope run --lab all", "compare eight drivers, with no GPU"],
      ["poolscope hunt --lab radv", "search a driver for bugs"],
      ["poolscope check pools.yaml", "check that a scenario's pools are large enough"],
      ["poolscope record -- ./my-game", "measure a program's pool usage, and find leaked sets"],
      ["poolscope stress -- ./my-game", "test how a program handles failed allocations"],
      ["poolscope run --help", "list the options of a command"],
      ["poolscope --version", "print the version"],
    ])
    .heading("Exit codes")
    .table([
      ["0", "the command ran; a driver bug or crash is a result, and does not fail it"],
      [
        "1",
        "a check failed: a pool is too small, a program did not recover, an expect step failed, --fail-on matched, a result is worse than its baseline, or no pool size works",
      ],
      ["2", "bad usage or input, or nothing could be compared with a baseline"],
      ["3", "no usable Vulkan driver or C compiler, or the lab could not be set up"],
      ["4", "the program under stress failed for a reason other than its descriptor pools"],
    ])
    .toString();
}

export function commandHelp({ usage, summary, details, options }: Command): string {
  return new Text(screen())
    .heading(`Usage: poolscope ${usage}${usage.includes("[OPTIONS]") ? "" : " [OPTIONS]"}`)
    .paragraph(`${capitalised(summary)}. ${details}`)
    .heading("Options")
    .table(
      Object.entries(options).map(([name, { value = "", help }]) => [`--${name} ${value}`, help]),
    )
    .toString();
}
