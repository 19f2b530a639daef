import { dirname } from "node:path";
import { describeMachine, sameMachineClass } from "../../../src/model/rules/machine-class.ts";
import { type MachineClass, type Snapshot, snapshotSchema } from "../../../src/model/schemas/machine.ts";
import { Fault } from "../../errors.ts";
import type { Host } from "../../host/context.ts";
import { HARNESS_FOLDER } from "../../host/installation.ts";
import { runProcess } from "../../host/process.ts";
import { anyPython, type Python, pythonsFor } from "../../host/python.ts";
import { harnessArgv, type Recipe } from "../recipe.ts";
import type { Image, Interpreter, Runner, Sandbox } from "../runner.ts";
import { ForkServers } from "./fork-server.ts";
import { ensureImage } from "./image.ts";
import { lockMachine, lockName } from "./lock.ts";
import { startSandbox } from "./sandbox.ts";
import { createSandboxRoot, removeFolder } from "./sandbox-root.ts";

export class LocalRunner implements Runner {
  readonly concurrency = 1;
  readonly sharesPageCache = true;

  readonly #host: Host;
  readonly #pythons = new Map<string, Python>();
  readonly #servers = new Map<string, ForkServers>();
  #machineClass: MachineClass | undefined;
  #sandboxRoot: string | undefined;
  #unlock: (() => Promise<void>) | undefined;

  constructor(host: Host) {
    this.#host = host;
  }

  async machineClass(): Promise<MachineClass> {
    if (this.#machineClass) return this.#machineClass;
    const { path } = await anyPython(this.#host);
    const argv = harnessArgv(path, dirname(HARNESS_FOLDER), "sandbox.snapshot", "{}");
    const { exitCode, stdout, stderr } = await runProcess(argv, { env: {}, signal: this.#host.signal });
    if (exitCode !== 0) throw new Fault(`Could not read this machine's description from /proc.\n${stderr.trim()}`);
    this.#machineClass = classOf(snapshotSchema.omit({ image: true }).parse(JSON.parse(stdout)));
    return this.#machineClass;
  }

  async *interpreters(wanted: string, path?: string): AsyncIterable<Interpreter> {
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
    this.#unlock = await lockMachine(this.#host.env);
    this.#sandboxRoot = await createSandboxRoot(this.#host.env, lockName(this.#host.env));
  }

  async build(recipe: Recipe, cycle?: string): Promise<Image> {
    const python = await this.#python(recipe.python);
    const { id, folder } = await ensureImage(this.#host, recipe, python.path, cycle);
    return {
      id,
      start: (): Promise<Sandbox> => {
        const sandboxRoot = this.#sandboxRoot;
        if (sandboxRoot === undefined) throw new Error("The runner is not open.");
        // Every image holds the same harness, so all that have this interpreter share its servers.
        const argv = harnessArgv(python.path, folder);
        const servers = this.#servers.get(python.path) ?? new ForkServers(argv, sandboxRoot, this.#host.signal);
        this.#servers.set(python.path, servers);
        return startSandbox(servers, { sandboxRoot, image: folder, python: python.path });
      },
    };
  }

  async close(): Promise<void> {
    for (const servers of this.#servers.values()) await servers.close();
    this.#servers.clear();
    if (this.#sandboxRoot !== undefined) await removeFolder(this.#sandboxRoot);
    await this.#unlock?.();
    this.#sandboxRoot = undefined;
    this.#unlock = undefined;
  }

  async #python(version: string): Promise<Python> {
    const known = this.#pythons.get(version);
    if (known) return known;
    for await (const python of pythonsFor(this.#host, version)) {
      if (python.version !== version) continue;
      this.#pythons.set(version, python);
      return python;
    }
    throw new Fault(
      `The plan needs CPython ${version}, which was not found. Install it, or set TYPECLOCK_PYTHON to it.`,
    );
  }
}

function classOf({ arch, cpuKind, cpus, memoryBytes }: Omit<Snapshot, "image">): MachineClass {
  return { runner: "local", arch, cpuModel: cpuKind, cpus, memoryGiB: Math.round(memoryBytes / 2 ** 30) };
}
