// Reads the C files of this folder, and leaves out what a program does not need.

/** What a program needs, and the text for each `$NAME` or `${NAME}` in the C. */
export interface Choices {
  needs: Readonly<Record<string, boolean>>;
  values?: Readonly<Record<string, string | number>>;
}

/**
 * A line that ends in `//: a !b` is kept only if `a` is needed and `b` is not. The lines between
 * `//if a !b` and `//end` are kept on the same terms.
 */
export function fillTemplate(file: string, { needs, values = {} }: Choices): string[] {
  const holds = (condition: string): boolean =>
    condition.split(" ").every((term) => {
      const needed = needs[term.replace("!", "")];
      if (needed === undefined) throw new Error(`${file} asks about "${term}", which is unknown`);
      return needed !== term.startsWith("!");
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
