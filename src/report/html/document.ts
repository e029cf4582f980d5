import { SIGNATURE } from "../ci.ts";
import { type Content, markup } from "../markup.ts";

/** The page has no script, and this policy also blocks every network request. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/** Matches the start of every page that `htmlDocument` writes. */
export const PAGE_SIGNATURE = new RegExp(
  `^<!doctype html>\\s*<html lang="en"><head><meta charset="utf-8"><meta name="generator" content="${SIGNATURE}">`,
);

/** A page that works offline. */
export function htmlDocument(title: string, style: Content, body: Content): string {
  return markup`<!doctype html>
    <html lang="en"><head><meta charset="utf-8"><meta name="generator" content="${SIGNATURE}">
    <meta http-equiv="Content-Security-Policy" content="${POLICY}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <link rel="icon" href="data:,"><title>${title}</title><style>${style}</style></head>
    <body>${body}</body></html>
  `.text;
}
