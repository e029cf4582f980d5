import { ownersText } from "../../analysis/check/owners/text.ts";
import { quote } from "../../base/text/suggest.ts";
import { plural } from "../../base/text/words.ts";
import type { AdvisedSizes, Note } from "../../model/format/advice.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { SetOwnership } from "../../model/format/owners.ts";
import type { PoolState } from "../../model/format/terms.ts";
import { stateText } from "../phrases.ts";

/** How severe a result is, which decides its colour and symbol. */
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

/** The verdicts on a scenario's allocators, and then those on pools, the most severe first. */
export function verdictEntries({ allocators, programAllocators, groups }: Checked): VerdictEntry[] {
  const ofPools = [
    ...programAllocators.map(({ name, pools, verdict, ...ownership }) => ({
      subject: `Allocator ${quote(name)} (${plural(pools, "pool")})`,
      verdict,
      ownership,
    })),
    ...groups.filter(({ isCovered }) => !isCovered)
      .map(({ advice: { name, verdict, ...ownership } }) => ({
        subject: `Pool ${quote(name)}`,
        verdict,
        ownership,
      })),
  ].map(({ subject, verdict, ownership }): VerdictEntry => ({
    ...verdict,
    notes: [...verdict.notes, ...ownerNotes(ownership)],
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

/** Lists the owners at the peak, if there are several. A failure's finding lists its own owners. */
function ownerNotes(ownership: SetOwnership): Note[] {
  const { held, holders = [] } = ownership;
  return held?.at === "peak" && holders.length > 1
    ? [{ id: "holders", text: ownersText(ownership) }]
    : [];
}
