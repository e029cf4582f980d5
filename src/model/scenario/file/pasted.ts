// Undoes what a browser or a bug tracker does to a pasted scenario, preserving lines and columns.

import { TextError } from "../../../base/text/errors.ts";

/** The non-breaking space, and the other fixed spaces of web pages and word processors. */
const ODD_SPACES = /[\u00a0\u2000-\u200a\u202f\u205f\u3000]/g;

const FENCED = /^ {0,3}(`{3,}|~{3,}).*\n([^]*?)(?:^ {0,3}\1|(?![^]))/gm;

/**
 * Replaces unusual spaces, and if a Markdown fence surrounds a scenario, keeps only its contents.
 */
export function withoutPasteDamage(source: string): string {
  const text = source.replace(ODD_SPACES, " ");
  const blocks = [...text.matchAll(FENCED)].filter(([, , body]) => /\bsteps"?\s*:/.test(body!));
  const [block, another] = blocks;
  if (another) {
    throw new TextError(
      "this Markdown fence contains a second scenario; keep one scenario per file",
      another.index,
    );
  }
  if (block === undefined) return text;
  return text.slice(0, block.index).replace(/[^\n]/g, "") + "\n" + block[2];
}
