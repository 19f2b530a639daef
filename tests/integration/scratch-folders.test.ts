import { randomBytes } from "node:crypto";
import { mkdirSync, mkdtempSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../scripts/host/installation.ts";
import { launch, playground } from "../support/cli.ts";
import { createRemote } from "../support/git.ts";
import { CAN_MOUNT, withSmallDisk } from "../support/mounts.ts";
import { standIn } from "../support/wheels.ts";

const FILLER = randomBytes(2 ** 20).toString("hex");
const { folder, env, typeclock } = playground([
  { name: "typeclock-large", version: "1.0", files: { "large/__init__.py": `# ${FILLER}\n` } },
]);
createRemote(folder, { "shop/__init__.py": `# ${FILLER}\n` });

const FULL = "error: The disk that holds the temporary folder is full. Free some space, or set TMPDIR to a folder";

/** The command line of a process that runs `work`, a function of the scratch folder. */
function borrower(work: string): string[] {
  const script = `import { inScratchFolder } from "${ROOT}/scripts/host/files.ts";
    import { DiskFull } from "${ROOT}/scripts/errors.ts";
    await inScratchFolder(${work}).catch((error) => console.log(error.message));`;
  return [process.execPath, "--input-type=module", "--eval", script];
}

test.runIf(CAN_MOUNT).each([
  ["a revision's checkout", ["versus", standIn("honest"), "--target", "./seed", "--before", "main"]],
  ["a wheel that uv unpacks", ["run", "--tool", standIn("honest"), "--target", "typeclock-large==1.0"]],
])("a temporary folder that is too small for %s is named", async (_, args) => {
  const TMPDIR = join(folder, "small");
  const argv = [...withSmallDisk(TMPDIR, "1m"), process.execPath, join(ROOT, "scripts/cli.ts"), ...args, "--dry-run"];
  const { code, stderr } = await launch(argv, folder, { ...env, TMPDIR, NODE_COMPILE_CACHE: undefined }).exit;
  expect([code, stderr]).toEqual([1, expect.stringContaining(FULL)]);
});

test("a temporary folder with room is not blamed for another disk", async () => {
  const work = `() => Promise.reject(new DiskFull("TYPECLOCK_CACHE"))`;
  const { stdout } = await launch(borrower(work), folder, env).exit;
  expect(stdout).toMatch(/^The disk that holds typeclock's cache is full.*TYPECLOCK_CACHE/);
});

test("a temporary folder that does not exist is named", async () => {
  const TMPDIR = join(folder, "gone");
  const { code, stderr } = await typeclock(["site", "--out", "site"], { TMPDIR });
  expect([code, stderr]).toEqual([2, expect.stringContaining(`${TMPDIR} cannot be written (ENOENT). Set TMPDIR`)]);
});

test("the folder of a killed process is removed by the next, and those of living or unseen ones stay", async () => {
  const TMPDIR = mkdtempSync(join(folder, "tmp-"));
  async function hold() {
    const work = `(folder) => new Promise(() => { console.error(folder); setInterval(() => {}, 1000); })`;
    const before = readdirSync(TMPDIR);
    const holder = launch(borrower(work), folder, { ...env, TMPDIR });
    onTestFinished(() => void holder.child.kill("SIGKILL"));
    await holder.saw(/typeclock-/);
    return { ...holder, name: readdirSync(TMPDIR).find((name) => !before.includes(name)) ?? "" };
  }
  const [living, killed] = [await hold(), await hold()];
  killed.child.kill("SIGKILL");
  await killed.exit;
  const inAnotherContainer = killed.name.replace(/scratch-\w+/, "scratch-0123456789ab");
  const withReusedId = living.name.replace(/\.\w+-/, ".0123456789ab-");
  for (const name of [inAnotherContainer, withReusedId, "typeclock-mine", `${killed.name}/checkout`])
    mkdirSync(join(TMPDIR, name));

  await launch(borrower("async () => {}"), folder, { ...env, TMPDIR }).exit;
  expect(readdirSync(TMPDIR).sort()).toEqual([living.name, inAnotherContainer, "typeclock-mine"].sort());
});
