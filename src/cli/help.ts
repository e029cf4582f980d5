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
      ["poolscope stress -- ./my-game", "does my program survive a driver that refuses?"],
      ["poolscope run", "profile this machine's GPU"],
      ["poolscope run --lab all", "compare eight drivers, with no GPU"],
      ["poolscope record -- ./my-game", "do my program's pools fit, and does it leak sets?"],
      ["poolscope check pools.yaml", "do my pools fit?"],
      ["poolscope hunt --lab radv", "search a driver for bugs"],
      ["poolscope run --help", "the options of a command; also --version"],
    ])
    .heading("Exit codes")
    .table([
      ["0", "it ran; a driver's fault or crash is a result"],
      [
        "1",
        "a pool does not fit, a program did not recover, an expect step or a --fail-on hit, or no size helps",
      ],
      ["2", "bad usage or input"],
      ["3", "no usable Vulkan driver or C compiler, or the lab could not be set up"],
      ["4", "the program under stress failed, with no refusal outstanding"],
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
