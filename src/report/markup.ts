const ENTITIES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

export function escapeMarkup(text: string): string {
  return text.toWellFormed().replace(/[&<>"']/g, (character) => ENTITIES[character]!);
}

/** Text that is already HTML. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | null | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join("");
  return content === false || content === null || content === undefined
    ? ""
    : escapeMarkup(String(content));
}

/** An HTML template that escapes every value except Markup, so that no caller can forget to escape. */
export function markup(strings: TemplateStringsArray, ...values: Content[]): Markup {
  const squeezed = strings.map((part) => part.replace(/\n\s+/g, "\n"));
  return new Markup(squeezed.reduce((text, part, i) => text + render(values[i - 1]) + part));
}
