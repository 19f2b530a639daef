import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { HARNESS_FOLDER } from "../../scripts/host/installation.ts";

test.each([
  ['from typing import cast\ncast("Gone", "word")', "Gone"],
  ['import typing as t\nT = t.TypeVar("U", bound="Gone")', "Gone"],
  ['from typing import Optional, TypeAlias\nA = Optional["Gone"]\nB: TypeAlias = "Lost"', "Gone = Lost"],
  ['from typing import Annotated, Literal\nx: Annotated["Gone", "word"] | Literal["word"] = {}["key"]', "Gone"],
  ["class A:\n    n = 1\n    def f(self, m=n) -> A:\n        return k\n    k = 2", "A = k"],
  ["class A:\n    n = 1\n    class B:\n        m = n", "n"],
  ["from __future__ import annotations\ndef f(a: Later, b: Gone):\n    total += a\nclass Later: ...", "Gone = total"],
  ["from app.other import Gone\nGone([each for each in Lost])  # a comment", "Gone = Lost"],
])("a reproducer defines what %j lacks", (code, names) => {
  const request = { files: { "app/a.py": code }, own: ["app"], roots: {}, mode: "defined", step: null, chosen: [] };
  const reply = execFileSync("python3", ["-B", HARNESS_FOLDER, "why.shrink", JSON.stringify(request)]);
  expect(JSON.parse(String(reply)).files["app/a.py"].split("\n")).toContain(`${names} = eval('')`);
});
