import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { HARNESS_FOLDER } from "../../scripts/host/installation.ts";

function shrunk(code) {
  const request = { files: { "app/a.py": code }, own: ["app"], roots: {}, mode: "defined", step: null, chosen: [] };
  return JSON.parse(String(execFileSync("python3", ["-B", HARNESS_FOLDER, "why.shrink", JSON.stringify(request)])));
}

test.each([
  ['from typing import cast\ncast("Gone", "word")', "Gone"],
  ['import typing as t\nT = t.TypeVar("U", bound="Gone")', "Gone"],
  ['from typing import Optional, TypeAlias\nA = Optional["Gone"]\nB: TypeAlias = "Lost"', "Gone = Lost"],
  ['from typing import Annotated, Literal\nx: Annotated["Gone", "word"] | Literal["word"] = {}["key"]', "Gone"],
  ["class A:\n    n = 1\n    def f(self, m=n) -> A:\n        return k\n    k = 2", "A = k"],
  ["class A:\n    n = 1\n    class B:\n        m = n", "n"],
  [
    "from __future__ import annotations\ndef f(a: Later, b: Gone):\n    return total + a\nclass Later: ...",
    "Gone = total",
  ],
  ["from app.other import Gone\nGone([each for each in Lost])  # a comment", "Gone = Lost"],
  ["class A:\n    n = m = [1]\n    k = [n for each in m]", "n"],
])("a reproducer defines what %j lacks", (code, names) => {
  const { files, faults } = shrunk(code);
  expect(files["app/a.py"].split("\n")).toContain(`${names} = eval('')`);
  expect(faults).toBe(0);
});

test.each([
  ["n = 1\ndel n\nprint(n)", 1],
  ["n = 1\ndel n\nn = 2\nprint(n)", 0],
  ["try:\n    pass\nexcept OSError as error:\n    print(error)", 0],
  ["try:\n    pass\nexcept OSError as error:\n    pass\nprint(error)", 1],
  ["def f(a):\n    total += a", 1],
  ["n = 1\ndef f():\n    print(n)\n    n = 2", 1],
  ["n = 1\ndef f(m=n):\n    n = m\n    def g():\n        nonlocal n\n        n += k\n    k = 2", 0],
  ["from os import *", 1],
])("%j has %i names that no definition at its top can help", (code, faults) => {
  expect(shrunk(code).faults).toBe(faults);
});
