// Expands the C templates of this folder, omitting the lines that a program does not need.

/** The conditions that select a template's lines, and the text for each `$NAME` or `${NAME}`. */
export interface TemplateInput {
  conditions: Readonly<Record<string, boolean>>;
  values?: Readonly<Record<string, string | number>>;
}

/**
 * Expands a template. A line that ends in `//: a !b` is kept only if condition `a` is true and `b`
 * is false. The same rule applies to the lines between `//if a !b` and `//end`.
 */
export function fillTemplate(file: string, { conditions, values = {} }: TemplateInput): string[] {
  const holds = (condition: string): boolean =>
    condition.split(" ").every((term) => {
      const value = conditions[term.replace("!", "")];
      if (value === undefined) throw new Error(`${file} uses the unknown condition "${term}"`);
      return value !== term.startsWith("!");
    });
  const valueOf = (_: string, name: string): string => `${values[name.replace(/[{}]/g, "")]}`;
  const open: boolean[] = [];
  const kept: string[] = [];
  for (const line of Deno.readTextFileSync(new URL(file, import.meta.url)).split(/\r?\n/)) {
    const [text = "", condition] = line.split(/ +\/\/: /);
    if (line.startsWith("//if ")) open.push(holds(line.slice(5)));
    else if (line === "//end") open.pop();
    else if (open.every(Boolean) && (condition === undefined || holds(condition))) {
      kept.push(...text.replace(/\$(\{[A-Z_]+\}|[A-Z_]+)/g, valueOf).split("\n"));
    }
  }
  return kept.join("\n").replace(/\n{3,}/g, "\n\n").replace(/^\n+|\n+$/g, "").split("\n");
}
