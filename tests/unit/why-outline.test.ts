import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { HARNESS_FOLDER } from "../../scripts/host/installation.ts";
import { flatten, projectWithout, render } from "../../scripts/why/pieces.ts";
import { scratchFolder, writeFiles } from "../support/cli.ts";

const folder = scratchFolder();

test("an emptied return still ends its branch, so the code after it keeps its narrowed types", () => {
  const text = "def f(x: int | None) -> int:\n    if x is None:\n        print()\n        return 0\n    return x\n";
  writeFiles(join(folder, "workspace"), { "a.py": text });
  const request = JSON.stringify({
    root: folder,
    image: folder,
    paths: ["a.py"],
    follows: false,
    notebooks: false,
    settings: [],
  });
  const { files } = JSON.parse(
    execFileSync("python3", ["-B", HARNESS_FOLDER, "why.outline", request], { encoding: "utf8" }),
  );
  const emptied = flatten(files[0].pieces).filter(({ line }) => line === 3 || line === 4);
  expect(render(files, projectWithout(emptied)).get("a.py")).toBe(
    text.replace("print()", "...").replace("return 0", "raise NotImplementedError"),
  );
});
