import * as fc from "fast-check";
import { expect, test } from "vitest";
import { commentsOf, readMarkers } from "../../scripts/conformance/markers.ts";

const NONE = { required: [], optional: [], tags: [], reveals: [] };

function markers(lines: string[], assertions = false) {
  const { required, optional, tags, reveals } = readMarkers({ shown: "a.py", text: lines.join("\n") }, { assertions });
  const named = [...tags].map(([name, { lines, several }]) => ({ name, lines: [...lines], several }));
  return { required: [...required], optional: [...optional], tags: named, reveals: [...reveals] };
}

test("a marker ends at a colon, a space or the line's end", () => {
  expect(markers(["a  # E", "b  # E: why", "c  # E why", "d  # E?", "e  # E?: why", "f  # noqa  # E"])).toEqual({
    ...NONE,
    required: [1, 2, 3, 6],
    optional: [4, 5],
  });
});

test("a tag gathers its lines", () => {
  expect(markers(["a  # E[one]", "b  # E[any-2+]: why", "c  # E[one]", "d  # E[any-2+]"]).tags).toEqual([
    { name: "one", lines: [1, 3], several: false },
    { name: "any-2", lines: [2, 4], several: true },
  ]);
});

test.each(["a  # Either", "a  # E501", "a  # E.g. this", "# a = 1  # E", "    # E", "# E[", "a  # error: [rule]"])(
  "%s is no marker in a Python file",
  (line) => expect(markers([line, "b"])).toEqual(NONE),
);

test.each(["# E[", "# E[open", "# E[]", "# E[+]", "# E??", "# E?[tag]", "# E[tag]x", "#E", "#  E"])(
  "%s is malformed",
  (marker) => expect(() => markers(["a", `b  ${marker}`])).toThrow(`a.py:2: "${marker}" is a malformed marker`),
);

test("a tag needs two lines, in one form", () => {
  expect(() => markers(["a", "b  # E[t] # E[t]"])).toThrow('a.py:2: the tag "t" is used only once');
  expect(() => markers(["a  # E[t]", "b  # E[t+]"])).toThrow(
    /^a.py:2: .* both with and without \+, here and on line 1/,
  );
});

test("an assertion on a line of its own is for the next line of code", () => {
  const lines = ["# error: [rule]", '# error: 8 "text"', "", "# a remark", "a", "b  # snapshot", "c  # snapshot: rule"];
  expect(markers(lines, true).required).toEqual([5, 6, 7]);
  expect(markers(["# a  # error: [rule]", "b  # snapshots differ"], true)).toEqual(NONE);
  expect(() => markers(["a", "# error: [rule]", ""], true)).toThrow("a.py:2: no code follows this marker");
});

test("a revealed type is shown, and expects no error", () => {
  const lines = ["a  # revealed: int", "# revealed: str", "b", "c  # snapshot: revealed-type"];
  expect(markers(lines, true)).toEqual({ ...NONE, reveals: [1, 3, 4] });
});

test.each([
  '"# E"',
  "'it\\'s # E '",
  'r"\\" # E "',
  '"""\n# E\nx  # E\n"""',
  '"continued \\\nx # E "',
  'f"{count:#x} # E "',
  'f"{row["# E "]} {{ # E "',
  "f'{width:{fill}} {(lambda: '#')()} # E '",
  'elif"{"',
  '"unterminated # E\nx',
])("a marker inside %j is text, and one after it counts", (literal) => {
  const lines = `x = ${literal}  # E`.split("\n");
  expect(markers(lines)).toEqual({ ...NONE, required: [lines.length] });
});

test("whatever a string holds, the comment after it is found", () => {
  const content = fc.string({ unit: fc.constantFrom("#", " E", " ", "'", '"', "\\", "{", "}", ":", "\n", "é") });
  const literal = fc.tuple(content, fc.constantFrom("'", '"', "'''", '"""'), fc.boolean()).map(([text, quote, isF]) => {
    const escaped = text.replace(quote.length === 3 ? /[\\'"]/g : /[\\'"\n]/g, "\\$&");
    return isF ? `f${quote}${escaped.replace(/[{}]/g, "$&$&")}{x!r:#>{w}}${quote}` : `${quote}${escaped}${quote}`;
  });
  fc.assert(
    fc.property(fc.array(literal, { minLength: 1 }), (literals) => {
      const source = `x = ${literals.join(" + ")}  # the end`;
      expect(commentsOf(source)).toEqual([{ line: source.split("\n").length, text: "# the end", alone: false }]);
    }),
    { seed: 7, numRuns: 500 },
  );
});
