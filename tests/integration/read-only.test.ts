import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/host/installation.ts";
import { launch, playground, type Variables, writeFiles } from "../support/cli.ts";
import { CAN_MOUNT, inReadOnly } from "../support/mounts.ts";
import { standIn } from "../support/wheels.ts";

const { folder, env } = playground();
const project = writeFiles(join(folder, "project"), { "shop/__init__.py": "FOUR: int = 4\n" });
const TY = standIn("honest");
const mounting = test.runIf(CAN_MOUNT);

function typeclockIn(readOnly: string, args: string[], extra: Variables = {}) {
  const argv = [...inReadOnly(readOnly), process.execPath, join(ROOT, "scripts/cli.ts"), ...args];
  return launch(argv, folder, { ...env, ...extra }).exit;
}

function refusal(path: string): object {
  const stderr = `error: typeclock cannot store its results in ${path}, because it is on a read-only file system. Name another folder with --data DIR.\n`;
  return { code: 2, stdout: "", stderr };
}

mounting.each([
  ".",
  "run",
  "versus ty ty",
  "bisect ty",
  "why ty",
  "edits",
  "releases",
  "survey",
  "reproducers",
  "conformance",
  "site",
])("in a read-only project, `typeclock %s` names the cause and --data before it does anything else", async (line) => {
  expect(await typeclockIn(project, line.split(" "))).toEqual(refusal(join(project, ".typeclock")));
});

mounting("so does a command whose data folder holds earlier results, of which one kind cannot be written", async () => {
  const data = join(folder, "used");
  mkdirSync(join(data, "cycles"), { recursive: true });
  const versus = join(data, "versus");
  expect(await typeclockIn(versus, ["versus", TY, TY, "--data", data])).toEqual(refusal(versus));
});

mounting("a dry run needs no data folder, and with --data a read-only project is measured", async () => {
  const planned = await typeclockIn(project, [".", "--tool", TY, "--dry-run"]);
  expect(planned.code, planned.stderr).toBe(0);
  const measured = await typeclockIn(project, [".", "--tool", TY, "--data", "../results"]);
  expect(measured.code, measured.stderr).toBe(0);
  expect(readdirSync(join(folder, "results/fastest"))).toHaveLength(1);
});

mounting("another folder that cannot be made there is not called our bug either", async () => {
  const { stderr } = await typeclockIn(project, [".", "--dry-run"], { TYPECLOCK_CACHE: join(project, "a/cache") });
  expect(stderr).toMatch(/error: The file system is read-only\. Choose another folder \(.*project\/a.*\)\.\n$/);
});
