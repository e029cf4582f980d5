import { holdersText } from "../../analysis/check/owners/text.ts";
import { quote } from "../../base/text/suggest.ts";
import { plural } from "../../base/text/words.ts";
import type { AdvisedSizes, Note } from "../../model/format/advice.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { HeapProfile } from "../../model/format/owners.ts";
import type { PoolState } from "../../model/format/terms.ts";
import { stateText } from "../phrases.ts";

export type Tone = "error" | "warning" | "fine";

/** A verdict as the terminal and the page both show it. */
export interface VerdictEntry {
  subject: string;
  state: string;
  tone: Tone;
  notes: Note[];
  sizes?: AdvisedSizes;
}

const TONES: Partial<Record<PoolState, Tone>> = {
  "invalid": "error",
  "unserved": "error",
  "too-small": "error",
  "leaks": "warning",
  "undecided": "warning",
};

const ORDER: readonly Tone[] = ["error", "warning", "fine"];

export function toneOf(state: PoolState): Tone {
  return TONES[state] ?? "fine";
}

export function verdictEntries({ allocators, programAllocators, groups }: Checked): VerdictEntry[] {
  const ofPools = [
    ...programAllocators.map(({ name, pools, verdict, ...profile }) => ({
      subject: `Allocator ${quote(name)}, of ${plural(pools, "pool")},`,
      verdict,
      profile,
    })),
    ...groups.filter(({ isCovered }) => !isCovered)
      .map(({ advice: { name, verdict, ...profile } }) => ({
        subject: `Pool ${quote(name)}`,
        verdict,
        profile,
      })),
  ].map(({ subject, verdict, profile }): VerdictEntry => ({
    ...verdict,
    notes: [...verdict.notes, ...holderNotes(profile)],
    subject,
    ...shown(verdict, stateText(verdict), verdict.fails ? "error" : toneOf(verdict.state)),
  }));
  return [
    ...allocators.map(({ name, verdict }): VerdictEntry => ({
      ...verdict,
      subject: `Allocator ${quote(name)}`,
      ...shown(verdict, `is ${verdict.state}`, verdict.state === "safe" ? "fine" : "error"),
    })),
    ...ofPools.sort((a, b) => ORDER.indexOf(a.tone) - ORDER.indexOf(b.tone)),
  ];
}

function shown(
  { suppressed }: { suppressed?: boolean },
  state: string,
  tone: Tone,
): Pick<VerdictEntry, "state" | "tone"> {
  return suppressed ? { state: `${state} (suppressed)`, tone: "warning" } : { state, tone };
}

/** The finding on a refusal has said it already, and one place alone is no news. */
function holderNotes(profile: HeapProfile): Note[] {
  const { held, holders = [] } = profile;
  return held?.at === "peak" && holders.length > 1
    ? [{ id: "holders", text: holdersText(profile) }]
    : [];
}
