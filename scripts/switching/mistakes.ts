// The mistakes that show which checks a candidate would lose.

import type { SourcedFinding } from "../../src/model/rules/findings.ts";
import type { Check } from "../../src/model/schemas/switching.ts";

/**
 * Each has its mistake on the line that ends in `!`, where a checker has nothing else to say. `$name` is a name of that file
 * alone, as a star import would bring another file's. `B.` and `T.` are builtins and typing, whatever the module defines.
 */
const MISTAKES: Readonly<Record<Check, string>> = {
  "wrong-return": "def $text(x: B.int) -> B.str:\n    return x!",
  "wrong-argument": "def $call() -> B.str:\n    return $text('')!",
  "missing-attribute": "def $attribute(x: B.int) -> B.object:\n    return x.absent!",
  "unchecked-none": "def $none(x: T.Optional[B.str]) -> B.str:\n    return x.upper()!",
  "missing-return": "def $end(x: B.bool) -> B.int:!\n    if x:\n        return 1",
  "wrong-override":
    "class $base:\n    def m(self) -> B.int:\n        return 1\nclass $sub($base):\n    def m(self) -> B.str:!\n        return ''",
  "unannotated-body": "def $body():\n    B.print(B.len(1))!",
  "missing-annotation": "def $loose(x):!\n    B.print(x)",
  "untyped-call": "def $caller() -> None:\n    $loose(1)!",
  "missing-type-argument": "def $bare(x: B.list) -> None:!\n    B.print(x)",
  "returned-any": "def $any(x: T.Any) -> B.int:\n    return x!",
  "implicit-optional": "def $default(x: B.int = None) -> None:!\n    B.print(x)",
  "possibly-undefined": "def $maybe(x: B.bool) -> None:\n    if x:\n        y = 1\n    B.print(y)!",
  "impossible-comparison": "def $equal(x: B.int, y: B.str) -> B.bool:\n    return x == y!",
  "unreachable-code": "def $dead() -> None:\n    return\n    B.print()!",
  "redundant-cast": "def $cast(x: B.int) -> B.int:\n    return T.cast(B.int, x)!",
  "unused-ignore": "def $fine() -> B.int:\n    return 1  # type: ignore!",
};

/** For Python's `format`. Every line holds `typeclock_`, by which the harness knows it for a planted one. */
export const PLANTED_CODE: string = Object.entries({ "": "import builtins as $B, typing as $T", ...MISTAKES })
  .flatMap(([check, code]) =>
    code
      .split("\n")
      .map((line) => `${line.replace(/!$/, "")}  # typeclock_${line.endsWith("!") ? `check ${check}` : ""}\n`),
  )
  .join("")
  .replace(/\$(\w+)|\b([BT])(?=\.)/g, "typeclock_$1$2_{n}");

/** The files in which a kind of mistake was reported. */
export function filesCaught(findings: readonly SourcedFinding[], check: Check): Set<string> {
  const mark = `# typeclock_check ${check}`;
  // That rule objects to any bare ignore comment, used or not.
  const own = findings.filter(({ rule, source }) => rule !== "ignore-without-code" && source.endsWith(mark));
  return new Set(own.map(({ file }) => file));
}
