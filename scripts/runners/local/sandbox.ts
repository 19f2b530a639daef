import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import { DiskFull, Transient } from "../../errors.ts";
import type { Sandbox } from "../runner.ts";
import type { ForkServers } from "./fork-server.ts";
import { spareMemoryBytes } from "./memory.ts";
import { removeFolder } from "./sandbox-root.ts";

const COPY_SECONDS = 3600;

export async function startSandbox(
  servers: ForkServers,
  { sandboxRoot, image, python }: { sandboxRoot: string; image: string; python: string },
): Promise<Sandbox> {
  const root = await mkdtemp(join(sandboxRoot, "sandbox-"));
  const exec: Sandbox["exec"] = (argv, { stdin, timeoutSeconds }) =>
    servers.exec({ argv, cwd: root, stdin }, timeoutSeconds);
  const copy = await exec(["cp", "-R", join(image, "workspace"), root], { stdin: "", timeoutSeconds: COPY_SECONDS });
  if (copy.exitCode !== 0) {
    await removeFolder(root);
    if (DiskFull.isIn(copy.stderr)) throw new DiskFull("TYPECLOCK_SANDBOXES");
    throw new Transient(`Could not copy the workspace: ${copy.stderr.split("\n", 1)[0]}`);
  }
  return { root, image, python, memoryBytes: spareMemoryBytes(), exec, end: () => removeFolder(root) };
}
