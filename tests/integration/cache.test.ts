import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { playground, writeFiles } from "../support/cli.ts";
import { standIn } from "../support/wheels.ts";

const { start, typeclock, folder } = playground();
const own = { TYPECLOCK_CACHE: join(folder, "cache") };

async function cache(...options: string[]) {
  const usage = JSON.parse((await typeclock(["cache", "--json", ...options], own)).stdout);
  const entries = Object.fromEntries(usage.kinds.map(({ kind, entries }: Record<string, unknown>) => [kind, entries]));
  return { ...usage, ...entries };
}

test("pruning spares a running cycle and a killed one in any data folder, and then frees it all", async () => {
  const project = writeFiles(join(folder, "project"), { "a.py": "x = 1\n" });
  const options = ["--tool", standIn("slow"), "--target", project, "--config", "defaults", "--scenario", "cold"];
  const running = start(["run", ...options, "--data", "elsewhere"], own);
  await running.saw(/defaults, probe/);
  running.child.kill("SIGSTOP");
  const during = await cache("--prune").finally(() => running.child.kill("SIGKILL"));
  await running.exit;
  expect(during).toMatchObject({ inUse: true, images: 1, sources: 2 });

  rmSync(project, { recursive: true });
  const after = await cache("--prune");
  expect(after).toMatchObject({ inUse: false, images: 1, sources: 2, freedBytes: 0 });
  const resumed = await typeclock(["run", "--resume", after.resumable[0].id, "--data", "elsewhere"], own);
  expect(resumed.code).toBe(0);

  // The next run uses another copy and image, so only the old ones may go.
  writeFiles(project, { "a.py": "x = 2\n" });
  const next = await typeclock(["run", ...options], { ...own, TYPECLOCK_CACHE_LIMIT: "1M" });
  expect(next.stderr).toContain("The cache passed TYPECLOCK_CACHE_LIMIT, 1 MiB. Removed 2 entries");
  expect(await cache()).toMatchObject({ images: 1, sources: 2, resumable: [] });
  expect(await cache("--prune")).toMatchObject({ bytes: 0, images: 0, sources: 0, toolchain: 0 });
});
