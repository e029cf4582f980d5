import { printable, wrap } from "../../base/text/words.ts";

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };

export type Ink = keyof typeof CODES;

/** Text in one colour or weight. */
export type Span = string | { text: string; ink: Ink | undefined };

export interface Screen {
  colour: boolean;
  width: number;
}

/** Builds terminal output. All text passes through `printable`, so users' text cannot emit escapes. */
export class Text {
  readonly #lines: string[] = [];
  #height = 0;

  constructor(readonly screen: Screen) {}

  /** The number of rows on the screen. A line that is wider than the screen counts as several. */
  get height(): number {
    return this.#height;
  }

  line(...spans: Span[]): this {
    const { length } = printable(spans.map(textOf).join("")).trimEnd();
    this.#height += Math.max(1, Math.ceil(length / this.screen.width));
    this.#lines.push(spans.map((span) => this.#paint(span)).join("").trimEnd());
    return this;
  }

  /** Adds an empty line, unless this is the start or there is one already. */
  gap(): this {
    return this.#lines.at(-1) ? this.line() : this;
  }

  heading(title: string): this {
    return this.gap().paragraph(title, 0, 2, "bold");
  }

  /** Wraps at the screen's width. Lines after the first are indented by `hang` more. */
  paragraph(text: string, indent = 2, hang = 0, ink?: Ink): this {
    wrap(printable(text), this.screen.width - indent - hang).forEach((line, index) => {
      this.line(" ".repeat(indent + (index > 0 ? hang : 0)), { text: line, ink });
    });
    return this;
  }

  /** A paragraph that starts with a separately styled label. */
  labelled(label: Span, text: string, indent = 2): this {
    const start = printable(textOf(label)).length;
    // Underscores replace the label during wrapping, so that no line breaks inside it.
    const [first, ...more] = wrap(
      `${"_".repeat(start)}  ${printable(text)}`,
      this.screen.width - indent - 2,
    );
    this.line(" ".repeat(indent), label, first!.slice(start));
    for (const line of more) this.line(" ".repeat(indent + 2), line);
    return this;
  }

  /** Prints aligned columns. Only the last cell wraps, and in a short row it spans the rest. */
  table(rows: readonly (readonly Span[])[], indent = 2): this {
    const length = (span: Span = ""): number => printable(textOf(span)).length;
    const widths = (rows[0] ?? []).slice(0, -1)
      .map((_, column) =>
        rows.reduce((most, row) => Math.max(most, length(row.slice(0, -1)[column])), 0) + 2
      );
    for (const row of rows) {
      const own = widths.slice(0, row.length - 1);
      const margin = own.reduce((sum, width) => sum + width, indent);
      const last = row.at(-1)!;
      const ink = typeof last === "string" ? undefined : last.ink;
      const [first, ...more] = wrap(printable(textOf(last)), this.screen.width - margin);
      const padded = own.flatMap((width, i) => [row[i]!, " ".repeat(width - length(row[i]))]);
      this.line(" ".repeat(indent), ...padded, { text: first!, ink });
      for (const text of more) this.line(" ".repeat(margin), { text, ink });
    }
    return this;
  }

  toString(): string {
    return this.#lines.map((line) => `${line}\n`).join("");
  }

  #paint(span: Span): string {
    const text = printable(textOf(span));
    const ink = typeof span === "string" ? undefined : span.ink;
    return ink && text && this.screen.colour ? `\x1b[${CODES[ink]}m${text}\x1b[0m` : text;
  }
}

function textOf(span: Span): string {
  return typeof span === "string" ? span : span.text;
}
