// Every command and option. A command's code is loaded only when it runs, which keeps --help quick.

import type { Args, Option } from "./args.ts";

export interface Command {
  usage: string;
  summary: string;
  details: string;
  options: Record<string, Option>;
  /** The minimum and maximum number of positional arguments. */
  arguments: [min: number, max: number];
  /** Loads the command. Its `main` returns the exit code. */
  load(): Promise<{ main(args: Args): number | Promise<number> }>;
}

const MIRROR: Record<string, Option> = {
  mirror: { value: "URL", help: "the Debian mirror for the lab (default: the one that apt uses)" },
  keyring: { value: "FILE", help: "Debian's signing keys (default: from debian-archive-keyring)" },
};

const DEVICE_CHOICE: Record<string, Option> = {
  device: {
    value: "INDEX|NAME-PART|all",
    help: "which device (default: the first discrete GPU, else the first)",
  },
  icd: { value: "MANIFEST.json", help: "use only this driver" },
  lab: {
    value: "NAME[,NAME…]|all",
    help: "use lab drivers, which need no GPU; fetched on first use",
  },
  ...MIRROR,
};

const PARAM: Record<string, Option> = {
  param: {
    value: "NAME=V1[,V2…]",
    help: "replace the values of one of a scenario's params; may be repeated",
  },
};

const RUN_OPTIONS: Record<string, Option> = {
  ...DEVICE_CHOICE,
  "lab-if-needed": { help: "use the whole lab if this machine has no GPU" },
  ...PARAM,
  seed: { value: "N", help: "replace every scenario's seed" },
  seeds: { value: "N", help: "run each scenario with N seeds, counting up from its seed" },
  timeout: { value: "SECONDS", help: "the time limit for each scenario (default: 120)" },
  "memory-limit": {
    value: "SIZE",
    help: "the memory limit of the process that runs a scenario (default: 2GiB)",
  },
  jobs: {
    value: "N",
    help: "how many drivers run at once (default: one per core); use 1 to compare timings",
  },
};

const JSON_OUTPUT: Record<string, Option> = { json: { help: "print JSON" } };

const OUT_FOLDER: Record<string, Option> = {
  out: { value: "DIR", help: "where to write (default: a new folder under reports/)" },
};

const REFERENCE: Record<string, Option> = {
  "with-reference": { help: "compare with the lab drivers' results that come with poolscope" },
};

const VERBOSE: Record<string, Option> = {
  verbose: { help: "print every section in full" },
};

const GPU_FILES: Record<string, Option> = {
  gpu: {
    value: "FILE.json",
    help: "also check against the limits in this output of vulkaninfo --json; may be repeated",
  },
};

const CHECK_OPTIONS: Record<string, Option> = {
  ...GPU_FILES,
  headroom: { value: "PERCENT", help: "add this much to the sizes that are printed" },
  sizes: { value: "yaml|c|both", help: "the format of the printed sizes (default: both)" },
  "fail-on": {
    value: "FINDING-ID[,…]",
    help: "also exit 1 on these findings, such as leak, or with `warning` on every warning",
  },
  suppress: {
    value: "FILE",
    help: "do not fail on findings that match this file's ID:PATTERN lines",
  },
  html: { value: "FILE", help: "also write the result as an HTML page, with charts" },
  junit: { value: "FILE", help: "also write the result as JUnit XML, for CI" },
  ...JSON_OUTPUT,
};

const PROGRAM_OPTIONS: Record<string, Option> = {
  seconds: {
    value: "N",
    help: "stop the program after this long; that does not count as a failure",
  },
  frames: { value: "N", help: "stop the program after this many presented frames; likewise" },
  validate: { help: "also run the validation layer, and report its errors about pools and sets" },
};

export const COMMANDS: Record<string, Command> = {
  devices: {
    usage: "devices",
    summary: "list Vulkan devices and their descriptor features",
    details: "Every device is listed unless --device selects some.",
    options: { ...DEVICE_CHOICE, ...JSON_OUTPUT },
    arguments: [0, 0],
    load: () => import("./commands/devices.ts"),
  },
  run: {
    usage: "run [FILE or DIR…]",
    summary: "run scenarios or captures (default: the built-in suite) and write reports",
    details:
      "Writes one JSON report for each device, index.html and results.csv. A driver bug or crash is a " +
      "result, so the exit code stays 0 unless an expect step fails or --fail-on matches a finding.",
    options: {
      ...RUN_OPTIONS,
      ...OUT_FOLDER,
      ...REFERENCE,
      ...VERBOSE,
      ...GPU_FILES,
      label: { value: "NAME", help: "the name of this run's column when reports are compared" },
      list: { help: "list the scenarios that would run, and run nothing" },
      only: {
        value: "NAME[,NAME…]",
        help: "run only the scenarios with these names; may be repeated",
      },
      threads: { value: "N", help: "also run N copies of each scenario at once, on one device" },
      validate: { help: "run under the Khronos validation layer" },
      "fail-on": { value: "FINDING-ID[,…]", help: "exit 1 on these findings, such as overcommit" },
    },
    arguments: [0, Infinity],
    load: () => import("./commands/run.ts"),
  },
  check: {
    usage: "check FILE or DIR…",
    summary: "check whether each pool is large enough, without Vulkan",
    details:
      "Takes scenarios and GFXReconstruct captures, and simulates them with every allocation " +
      "succeeding. Exits 1 if a pool is too small, an allocator cannot recover from a full pool, or a limit in a --gpu file is exceeded.",
    options: { ...PARAM, ...CHECK_OPTIONS },
    arguments: [1, Infinity],
    load: () => import("./commands/check.ts"),
  },
  stress: {
    usage: "stress [OPTIONS] -- PROGRAM [ARG…]",
    summary: "test how a program handles failed descriptor set allocations",
    details: "The program runs on your GPU, but an allocation fails whenever a strict driver " +
      "would fail it. Exits 1 if the program did not recover from a failure or made an invalid " +
      "call, and 4 if it failed for another reason. The first use needs a C compiler.",
    options: {
      sweep: {
        help:
          "run the program several times, and inject failures at the call sites that it reaches",
      },
      "max-runs": {
        value: "N",
        help: "the maximum number of runs in a sweep, with confirmations (default: 64)",
      },
      inject: {
        value: "KIND[,…]",
        help: "what a sweep injects: pool-full, fragmented, out-of-memory (default: all)",
      },
      force: { value: "FAILURE", help: "repeat one injected run; a sweep prints the value to use" },
      "each-site": {
        help: "in one run, also fail each call site once that shares a pool which runs out",
      },
      ...PROGRAM_OPTIONS,
      lab: {
        value: "NAME",
        help: "let this lab driver decide which allocations fail, and measure the pools on it",
      },
      ...CHECK_OPTIONS,
      ...MIRROR,
    },
    arguments: [1, Infinity],
    load: () => import("./commands/stress.ts"),
  },
  record: {
    usage: "record [OPTIONS] -- PROGRAM [ARG…]",
    summary: "run a program without injecting failures, and check its pools",
    details: "Shows the peak usage of each pool, and so the sizes that this run needed. With " +
      "--out, or where there is no C compiler, it runs under GFXReconstruct's capture layer.",
    options: {
      ...PROGRAM_OPTIONS,
      lab: {
        value: "NAME[,NAME…]|all",
        help: "measure the memory that the pools reserve on these lab drivers",
      },
      ...CHECK_OPTIONS,
      out: { value: "FILE.gfxr", help: "also keep a GFXReconstruct capture" },
      ...MIRROR,
    },
    arguments: [1, Infinity],
    load: () => import("./commands/record.ts"),
  },
  size: {
    usage: "size FILE or DIR…",
    summary: "find the smallest pools that work on the chosen drivers",
    details:
      "Takes scenarios and captures, runs them repeatedly with different pool sizes, and prints the result as C. With several seeds, the pool works for all of them. Exits 1 if no size works for a pool in the scenario as written.",
    options: { ...RUN_OPTIONS, ...JSON_OUTPUT },
    arguments: [1, Infinity],
    load: () => import("./commands/size.ts"),
  },
  compare: {
    usage: "compare REPORT.json or DIR…",
    summary: "compare reports from any drivers and machines, or with a baseline",
    details: "Writes index.html, results.csv, comparison.json, comparison.md and junit.xml. " +
      "With --baseline OLD NEW, it lists what is new, worse, fixed and better, for drivers or " +
      "for the JSON of check, record and stress, and writes no results.csv. It then exits 1 only " +
      "if something is new or worse, and 2 if nothing could be compared.",
    options: {
      ...OUT_FOLDER,
      ...REFERENCE,
      ...VERBOSE,
      "fail-on-change": { help: "exit 1 if behaviour differs; timing never counts" },
      baseline: { help: "take two paths, OLD and NEW, and exit 1 only if NEW is worse" },
      "latency-factor": {
        value: "N",
        help: "with --baseline, fail if a driver's call became more than N times slower",
      },
      "max-growth": {
        value: "PERCENT",
        help: "with --baseline, fail if a pool's peak or reserved bytes grew by more than this",
      },
    },
    arguments: [1, Infinity],
    load: () => import("./commands/compare.ts"),
  },
  report: {
    usage: "report REPORT.json or DIR…",
    summary: "render saved reports again",
    details:
      "Prints the summary and writes index.html and results.csv. It also takes the JSON of check, record and stress.",
    options: { ...OUT_FOLDER, ...VERBOSE },
    arguments: [1, Infinity],
    load: () => import("./commands/report.ts"),
  },
  import: {
    usage: "import CAPTURE --out FILE.json",
    summary: "turn a GFXReconstruct capture into a scenario",
    details:
      "Reads a .gfxr file, or the output of gfxrecon-convert. Use it to get a scenario that you can edit; check and run read captures directly.",
    options: { out: { value: "FILE.json", help: "the scenario to write" } },
    arguments: [1, 1],
    load: () => import("./commands/import.ts"),
  },
  hunt: {
    usage: "hunt",
    summary: "search for driver bugs, and shrink each to a few calls",
    details: "Writes each distinct bug as a scenario, a C program and a draft bug report. " +
      "Nothing is sent anywhere.",
    options: {
      ...DEVICE_CHOICE,
      ...OUT_FOLDER,
      seconds: { value: "N", help: "the time for each device, including shrinking (default: 30)" },
      cases: {
        value: "N",
        help: "try this many scenarios; without --seconds, the result is repeatable",
      },
      seed: { value: "N", help: "the seed of the scenario generator (default: 1)" },
      "fail-on": { value: "FINDING-ID[,…]", help: "exit 1 on these confirmed bugs, such as crash" },
    },
    arguments: [0, 0],
    load: () => import("./commands/hunt.ts"),
  },
  export: {
    usage: "export FILE --out FILE.c",
    summary: "write a scenario as a stand-alone C99 program",
    details:
      "The program needs only the Vulkan headers and loader, and exits 1 if it observes a driver bug.",
    options: {
      out: { value: "FILE.c", help: "the program to write" },
      param: {
        value: "NAME=VALUE",
        help: "choose the value of one of its params; may be repeated",
      },
      seed: { value: "N", help: "replace the scenario's seed" },
    },
    arguments: [1, 1],
    load: () => import("./commands/export.ts"),
  },
  lab: {
    usage: "lab list | install [NAME…]",
    summary: "list or fetch the real drivers that need no GPU",
    details:
      "They come from Debian's packages into your cache folder (or POOLSCOPE_CACHE), without root. " +
      'panvk and powervr are slow, and anv, anv-arc and hasvk need a C compiler, so they are not part of "all": ' +
      "name them to fetch or run them.",
    options: { ...MIRROR, ...JSON_OUTPUT },
    arguments: [1, Infinity],
    load: () => import("./commands/lab.ts"),
  },
};
