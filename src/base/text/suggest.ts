/** Edits needed to turn `a` into `b`, a swap of neighbours counting as one. */
function distance(a: string, b: string): number {
  let older: number[] = [];
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        above[j]! + 1,
        row[j - 1]! + 1,
        above[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? older[j - 2]! + 1 : Infinity,
      );
    }
    [older, above] = [above, row];
  }
  return above[b.length]!;
}

const fold = (word: string): string => word.slice(0, 64).toLowerCase().replace(/[-_ ]/g, "");

/** Returns the known word that `word` is most likely a misspelling of. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  const folded = fold(word);
  let best: string | undefined;
  let least = Math.max(1, Math.floor(folded.length / 3)) + 1;
  for (const candidate of known) {
    const edits = distance(folded, fold(candidate));
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best;
}

/** Quotes a user's word for a message, keeping it on one line and truncating it if it is long. */
export function quote(word: string): string {
  return JSON.stringify(word.length > 120 ? `${word.slice(0, 120)}…` : word);
}

/** Returns `unknown pool "mian"; did you mean "main"?`, or lists the choices if none is close. */
export function unknown(what: string, word: string, choices: Iterable<string>): string {
  const known = [...choices];
  const guess = nearest(word, known);
  const hint = guess !== undefined
    ? `did you mean ${quote(guess)}?`
    : known.length === 0
    ? "none is defined"
    : `expected one of ${known.slice(0, 20).join(", ")}${known.length > 20 ? ", …" : ""}`;
  return `unknown ${what} ${quote(word)}; ${hint}`;
}
