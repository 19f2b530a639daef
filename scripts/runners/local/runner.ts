import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, realpath, rm, symlink } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { describeMachine, sameMachineClass } from "../../../src/model/rules/machine-class.ts";
import { type MachineClass, type Snapshot, snapshotSchema } from "../../../src/model/schemas/machine.ts";
import { codeOf, DiskFull, Fault, Transient } from "../../errors.ts";
import { unlessUnwritable, useCached } from "../../host/cache-lock.ts";
import type { Host } from "../../host/context.ts";
import { writeWithFolders } from "../../host/files.ts";
import { runProcess } from "../../host/process.ts";
import { askHarness, type Python, pythonsFor } from "../../host/python.ts";
import { ensureUv, uvEnvironment } from "../../host/toolchain.ts";
import { type BuildStep, harnessArgv, type Recipe, stepsOf } from "../recipe.ts";
import { type Image, type Interpreter, type Runner, type Sandbox, StepFailed } from "../runner.ts";
import { ForkServers } from "./fork-server.ts";
import { spareMemoryBytes } from "./memory.ts";
import { removeFolder, takeMachine } from "./sandbox-root.ts";

const COPY_SECONDS = 3600;

export class LocalRunner implements Runner {
  readonly concurrency = 1;
  readonly sharesPageCache = true;

  readonly #host: Host;
  readonly #pythons = new Map<string, Python>();
  readonly #servers = new Map<string, ForkServers>();
  #machineClass: MachineClass | undefined;
  #machine: Awaited<ReturnType<typeof takeMachine>> | undefined;

  constructor(host: Host) {
    this.#host = host;
  }

  async machineClass(): Promise<MachineClass> {
    if (this.#machineClass) return this.#machineClass;
    const reply = await askHarness(this.#host, "process.machine", {}, "read this machine's description from /proc");
    this.#machineClass = classOf(snapshotSchema.omit({ image: true }).parse(reply));
    return this.#machineClass;
  }

  async *interpreters(wanted: string, path?: string): AsyncIterable<Interpreter & Python> {
    for await (const found of pythonsFor(this.#host, wanted, path)) {
      // One version is one program for a whole measurement.
      const python = (path === undefined && this.#pythons.get(found.version)) || found;
      this.#pythons.set(python.version, python);
      yield { ...python, platform: null };
    }
  }

  drift(planned: MachineClass, snapshot: Snapshot): string[] {
    const actual = classOf(snapshot);
    return sameMachineClass(planned, actual) ? [] : [`this machine is ${describeMachine(actual)}`];
  }

  async open(): Promise<void> {
    this.#machine = await takeMachine(this.#host.env);
  }

  async build(recipe: Recipe, cycle?: string): Promise<Image> {
    const { path } = await this.#python(recipe.python);
    const { id, folder } = await ensureImage(this.#host, recipe, path);
    if (cycle !== undefined) await writeWithFolders(usedByCycle(folder, cycle), "").catch(unlessUnwritable);
    return { id, start: (): Promise<Sandbox> => this.#start(folder, path) };
  }

  async close(): Promise<void> {
    for (const servers of this.#servers.values()) await servers.close();
    this.#servers.clear();
    await this.#machine?.release();
    this.#machine = undefined;
  }

  async #start(image: string, python: string): Promise<Sandbox> {
    if (!this.#machine) throw new Error("The runner is not open.");
    const { sandboxRoot } = this.#machine;
    // Every image holds the same harness, so all that have this interpreter share its servers.
    const harness = harnessArgv(python, image);
    const servers = this.#servers.get(python) ?? new ForkServers(harness, sandboxRoot, this.#host.signal);
    this.#servers.set(python, servers);

    // Every sandbox's path has the same length, so that it favours neither side of a comparison.
    const root = await mkdtemp(join(sandboxRoot, "sandbox-"));
    const exec: Sandbox["exec"] = (argv, { stdin, timeoutSeconds }) => servers.exec(argv, root, stdin, timeoutSeconds);
    const end = (): Promise<void> => removeFolder(root);
    const copy = await servers.exec(["cp", "-R", join(image, "workspace"), root], root, "", COPY_SECONDS);
    if (copy.exitCode !== 0) {
      await end();
      if (DiskFull.isIn(copy.stderr)) throw new DiskFull("TYPECLOCK_SANDBOXES");
      throw new Transient(`Could not copy the workspace: ${copy.stderr.split("\n", 1)[0]}`);
    }
    return { root, image, python, memoryBytes: spareMemoryBytes(), exec, end };
  }

  async #python(version: string): Promise<Python> {
    const known = this.#pythons.get(version);
    if (known) return known;
    for await (const found of this.interpreters(version)) if (found.version === version) return found;
    throw new Fault(
      `The plan needs CPython ${version}, which was not found. Install it, or set TYPECLOCK_PYTHON to it.`,
    );
  }
}

function classOf({ arch, cpuKind, cpus, memoryBytes }: Omit<Snapshot, "image">): MachineClass {
  return { runner: "local", arch, cpuModel: cpuKind, cpus, memoryGiB: Math.round(memoryBytes / 2 ** 30) };
}

/** The file that says that a cycle uses an image, which the cache then keeps while the cycle can be resumed. */
export function usedByCycle(image: string, cycle: string): string {
  return join(image, "cycles", cycle);
}

/** Finds an image in the cache by its content, or builds it there. */
async function ensureImage(host: Host, recipe: Recipe, python: string): Promise<{ id: string; folder: string }> {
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
