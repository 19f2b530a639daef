import * as fc from "fast-check";
import { expect, test } from "vitest";
import { mypy } from "../../scripts/catalog/mypy.ts";
import { changeOfFindings, matchFindings, setApartVarying } from "../../src/model/rules/findings.ts";
import { describeFindingsChange } from "../../src/model/views/findings.ts";

const at = (line: number, rule = "a", source = `line ${line}`, file = "m.py") => ({ file, line, rule, source });
const steady = (...findings) => ({ findings, varying: [] });
const lines = (findings) => findings.map(({ line }) => line);
const counts = (rules) => Object.fromEntries(rules.map(({ count, example }) => [example.rule, count]));
function change(a, b, { isSameChecker = true, isSameCode = true } = {}) {
  const found = changeOfFindings(a, b, { isSameChecker, isSameCode });
  return { new: counts(found.new), lost: counts(found.lost) };
}

test("two checkers' findings match by file and line, whatever their rules and their number", () => {
  const today = steady(at(1), at(1), at(2), at(3, "a", "", "other.py"));
  const { kept, lost, new: added } = matchFindings(today, steady(at(1, "x"), at(3, "x"), at(3, "y")));
  expect([kept, lost, added].map(lines)).toEqual([
    [1, 1],
    [2, 3],
    [3, 3],
  ]);
});

test("a finding that one of two runs lacks is set apart, and its line is neither kept, lost nor new", () => {
  const unsteady = setApartVarying([at(1), at(2), at(2), at(3)], [at(1), at(2), at(4)]);
  expect([lines(unsteady.findings), lines(unsteady.varying)]).toEqual([
    [1, 2],
    [2, 3, 4],
  ]);
  expect(matchFindings(steady(at(3)), unsteady)).toMatchObject({ kept: [], lost: [] });
  expect(lines(matchFindings(unsteady, steady(at(4), at(5))).new)).toEqual([5]);
  expect(change(steady(at(1), at(2), at(3)), unsteady)).toEqual({ new: {}, lost: {} });
});

test("one checker's findings must keep their rule, and each counts once", () => {
  const [a, b] = [steady(at(1), at(2)), steady(at(1), at(1), at(2, "b"))];
  expect(change(a, b)).toEqual({ new: { a: 1, b: 1 }, lost: { a: 1 } });
  expect(change(a, b, { isSameChecker: false })).toEqual({ new: {}, lost: {} });
});

test("a finding that moved with its line is unchanged, even in another file, but only if the code changed", () => {
  const before = steady(at(1, "a", "return x"), at(5, "a", "return y"));
  const after = steady(at(9, "a", "return x"), at(1, "a", "return y", "moved.py"), at(5, "a", "return z"));
  expect(change(before, after, { isSameCode: false })).toEqual({ new: { a: 1 }, lost: {} });
  expect(change(steady(at(1, "a", "pass")), steady(at(2, "a", "pass")))).toEqual({ new: { a: 1 }, lost: { a: 1 } });
  const commented = steady(at(2, "a", "return x  # for now"), at(6, "a", "return y"));
  expect(change(before, commented, { isSameCode: false })).toEqual({ new: {}, lost: {} });
});

test("with one checker, the new findings less the lost ones are the change in their number", () => {
  const side = fc.array(
    fc.tuple(fc.nat(5), fc.constantFrom("a", "b"), fc.constantFrom("x", "y", ""), fc.constantFrom("m.py", "n.py")),
  );
  const total = (rules) => Object.values<number>(rules).reduce((sum, count) => sum + count, 0);
  const property = fc.property(side, side, fc.boolean(), (first, second, isSameCode) => {
    const [a, b] = [first, second].map((each) => steady(...each.map((parts) => at(...parts))));
    const found = change(a, b, { isSameCode });
    expect(total(found.new) - total(found.lost)).toBe(second.length - first.length);
  });
  fc.assert(property, { seed: 1 });
});

test("findings that could not be read never pass for equal ones", () => {
  expect(describeFindingsChange({ outcome: "incomplete", reason: "B exited with 2" }, ["A", "B"])).toBe(
    "Whether their findings differ is not known, as B exited with 2.",
  );
});

test("mypy's text is read with columns, without a line or a code, and without its notes", () => {
  const output = [
    'a b.py:3:5:3:9: error: Name "x" is not defined  [name-defined]',
    'a.py:4: note: Revealed type is "a.py:1: error: no"',
    "a.py: error: Ancestor package 'p' ignored",
    "Found 2 errors in 2 files (checked 2 source files)",
  ];
  expect(mypy.findings.read(output.join("\n"))).toMatchObject([
    { file: "a b.py", line: 3, rule: "name-defined" },
    { file: "a.py", line: 0, rule: "" },
  ]);
});
