/** Formats as "12,345", without Intl, whose data takes longer to load than a short run takes. */
export function number(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** A mean, as "200", "1.5" or "0.02". */
export function rate(value: number): string {
  if (value >= 10) return number(value);
  return value > 0 && value < 0.01 ? "<0.01" : String(+value.toFixed(value < 1 ? 2 : 1));
}

export function plural(count: number, noun: string): string {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** "once", "2 times". */
export function times(count: number): string {
  return count === 1 ? "once" : plural(count, "time");
}

/** "a, b and c". */
export function series(items: readonly string[]): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} and ${items.at(-1)}`;
}

export function percent(share: number): string {
  return share > 0 && share < 0.005 ? "<1%" : `${number(share * 100)}%`;
}

/** "1.85 times (range 1.79 to 1.90)". */
export function factor(median: number, { low, high }: { low: number; high: number }): string {
  return `${median.toFixed(2)} times (range ${low.toFixed(2)} to ${high.toFixed(2)})`;
}

function scaled(value: number, step: number, units: readonly string[]): string {
  let unit = 0;
  for (; Math.abs(value) >= step && unit < units.length - 1; unit++) value /= step;
  const digits = unit > 0 && Math.abs(value) < 10 ? String(+value.toFixed(1)) : number(value);
  return `${digits} ${units[unit]}`;
}

export function bytes(count: number): string {
  return scaled(count, 1024, ["B", "KiB", "MiB", "GiB"]);
}

export function duration(nanoseconds: number): string {
  return scaled(nanoseconds, 1000, ["ns", "µs", "ms", "s"]);
}

/** Spells out control characters, so that a name cannot move the cursor or reorder a line. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028-\u202e\u2066-\u2069\ufffe\uffff]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Breaks text at spaces. A `width` below 30 is treated as 30. */
export function wrap(text: string, width: number): string[] {
  const lines = [""];
  for (const word of text.split(" ")) {
    const line = lines.at(-1)!;
    if (line !== "" && line.length + 1 + word.length > Math.max(width, 30)) lines.push(word);
    else lines[lines.length - 1] = line === "" ? word : `${line} ${word}`;
  }
  return lines;
}

/** Returns the first of `name`, `name-2`, `name-3`… that is not in `taken`, and adds it there. */
export function claimName(name: string, taken: Set<string>): string {
  let unique = name;
  for (let n = 2; taken.has(unique); n++) unique = `${name}-${n}`;
  taken.add(unique);
  return unique;
}

/** Makes names unique by appending "(2)", "(3)" and so on to duplicates. */
export function uniqueLabels(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    let label = name;
    for (let number = 2; taken.has(label); number++) label = `${name} (${number})`;
    taken.add(label);
    return label;
  });
}

const PLAIN_WORD = /^(?!=)[\p{L}\d_./:=%-]+$/u;

/** Quotes text as one word of a command line, so that this system's shell passes it on unchanged. */
export function shellWord(text: string): string {
  return Deno.build.os === "windows" ? windowsWord(text) : posixWord(text);
}

/** On Windows, backslashes are special only before a quotation mark. */
export function windowsWord(text: string): string {
  if (PLAIN_WORD.test(text.replaceAll("\\", "/"))) return text;
  return `"${text.replace(/(\\*)("|$)/g, "$1$1$2").replaceAll('"', '\\"')}"`;
}

function posixWord(text: string): string {
  if (PLAIN_WORD.test(text)) return text;
  if (printable(text) !== text) return printfWord(text);
  return /["$`!\\]/.test(text) ? `'${text.replaceAll("'", `'\\''`)}'` : `"${text}"`;
}

/** Spells control characters in octal for `printf`, because they cannot be shown or pasted. */
function printfWord(text: string): string {
  const octal = (character: string): string =>
    Array.from(
      new TextEncoder().encode(character),
      (byte) => `\\${byte.toString(8).padStart(3, "0")}`,
    )
      .join("");
  const body = text.replace(/\n+$/, "");
  const format = body.replace(/^-|[^ -~]|['%\\]/gu, octal);
  // Command substitution drops final newlines. A shell starts with one at the end of IFS.
  return `"$(printf '${format}')${"${IFS#??}".repeat(text.length - body.length)}"`;
}
