import * as fc from "fast-check";
import { assert } from "../../../../tests/support/assert.ts";
import { printable } from "../../../base/text/words.ts";
import { parseRules, ruleText } from "./file.ts";
import { matches, Suggester } from "./match.ts";

const patternsIn = (text) => parseRules("s.txt", text).map(({ pattern }) => pattern);

Deno.test("comments, blank lines and spaces are ignored, but a # in a name is kept", () => {
  const text = [
    "# a library",
    "",
    "\t Leak : a::b<c*>  # why",
    "leak:f()::{lambda()#1} #why",
    "leak:pool #2",
    'leak:" a # b" # why',
  ].join("\n");
  assert.deepEqual(patternsIn(text), ["a::b<c*>", "f()::{lambda()#1}", "pool #2", " a # b"]);
});

Deno.test("each bad line is an error with its line number", () => {
  assert.throws(() => patternsIn('leak:a\nlaek:b\nleak\nleak: # c\nleak:"d'), ({ lines }) => {
    assert.deepEqual(lines.map((line) => line.slice(0, 8)), [2, 3, 4, 5].map((n) => `s.txt:${n}:`));
    return lines[0].endsWith('unknown finding "laek"; did you mean "leak"?');
  });
});

Deno.test("a pattern matches a whole name, or its last parts", () => {
  const stack = [{
    function: "ui::Font::draw",
    file: "src/ui/font.cpp",
    line: 7,
    module: "libui.so.3",
  }];
  const subject = { id: "leak", pool: "glyphs (pool-2)", stack };
  const holds = (pattern) => matches({ id: "leak", pattern }, subject);
  const right = "* Font::draw ui::* *o*t* font.cpp ui/* ui\\font.cpp font.cpp:7 libui.so glyphs";
  const wrong = "raw Font ont.cpp font.cpp:70 f.nt.cpp glyph glyphs*s ui::*::ui";
  assert.deepEqual(right.split(" ").filter((pattern) => !holds(pattern)), []);
  assert.deepEqual(wrong.split(" ").filter(holds), []);
  assert.ok(!matches({ id: "unserved", pattern: "*" }, subject));
});

Deno.test("a suggested rule works when it is pasted, whatever the names", () => {
  const unit = fc.constantFrom(...'a1 #*:"\\\t\n\r<>()/é\u202e\ufeff\u00a0', "::", " (pool-2)");
  fc.assert(
    fc.property(fc.string({ unit }), fc.boolean(), (name, isPool) => {
      const subject = { id: "leak", ...isPool ? { pool: name } : { stack: [{ function: name }] } };
      const printed = printable(`    ${ruleText(new Suggester([subject], []).ruleFor(subject))}`);
      return matches(parseRules("s.txt", printed.trimEnd())[0], subject);
    }),
    { seed: 1, numRuns: 2000 },
  );
});

Deno.test("a suggested rule names the caller, not a wrapper that other code uses too", () => {
  const from = (name) =>
    ["vk::Device::allocate", "take", name, "main"].map((one) => ({ function: one }));
  const subject = { id: "leak", stack: from("draw_text") };
  const suggester = new Suggester([subject], [subject.stack, from("draw_sky")]);
  assert.equal(ruleText(suggester.ruleFor(subject)), "leak:draw_text");
});
