import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, realpath, rm, symlink } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { codeOf } from "../../errors.ts";
import { useCached } from "../../host/cache-lock.ts";
import type { Host } from "../../host/context.ts";
import { writeWithFolders } from "../../host/files.ts";
import { runProcess } from "../../host/process.ts";
import { ensureUv, uvEnvironment } from "../../host/toolchain.ts";
import { type BuildStep, type Recipe, stepsOf } from "../recipe.ts";
import { StepFailed } from "../runner.ts";

/** The file that says that a cycle uses an image, which the cache then keeps while the cycle can be resumed. */
export function usedByCycle(image: string, cycle: string): string {
  return join(image, "cycles", cycle);
}

/** Finds an image in the cache by its content, or builds it there. */
export async function ensureImage(host: Host, recipe: Recipe, python: string): Promise<{ id: string; folder: string }> {
  const uv = await ensureUv(host);
  const content = JSON.stringify([recipe.python, stepsOf(recipe, { image: "", python, uv })]);
  const id = createHash("sha256").update(content).digest("hex").slice(0, 32);
  const link = join(host.cache, "images", id);

  await useCached(host, link);
  if (!existsSync(link)) {
    // A virtual environment cannot be moved, so it is built in place and a link says that it is whole.
    await mkdir(dirname(link), { recursive: true });
    await rm(link, { force: true });
    const image = await realpath(await mkdtemp(`${link}-`));
    try {
      for (const step of stepsOf(recipe, { image, python, uv })) await runStep(host, step, image);
      await symlink(basename(image), link);
    } catch (error) {
      await rm(image, { recursive: true, force: true });
      // EEXIST means that another process finished the same image first.
      if (codeOf(error) !== "EEXIST") throw error;
    }
  }
  return { id, folder: await realpath(link) };
}

async function runStep(host: Host, { files = {}, argv, blame = "harness" }: BuildStep, image: string): Promise<void> {
  for (const [name, content] of Object.entries(files)) await writeWithFolders(join(image, name), content);
  const { exitCode, stderr } = await runProcess(argv, { env: uvEnvironment(host), cwd: "/", signal: host.signal });
  if (exitCode !== 0) throw new StepFailed(blame, stderr);
}
