import { ServerError, Status } from "nice-grpc";
import type { ProcessResult } from "../../../scripts/host/process.ts";
import { BASE } from "../../../scripts/runners/modal/layers.ts";
import type { Snapshot } from "../../../src/model/schemas/machine.ts";
import type { Layer } from "./layers.ts";
import type { Machines } from "./machines.ts";
import type { CreateRequest, ExecRequest } from "./protocol.ts";

/** What a container reports in place of this machine's figures: a large host, seen through gVisor. */
const MACHINE: Partial<Snapshot> = {
  arch: "x86_64",
  memoryBytes: 448 * 2 ** 30,
  cpuKind: "AuthenticAMD, cpu family 25, model 1 (seen through gVisor)",
  gvisor: true,
  python: BASE.python,
};

const HOST_CPUS = 17;

interface Command {
  input: Buffer;
  endInput: () => void;
  finished: Promise<ProcessResult>;
}

export class Container {
  readonly id: string;
  readonly request: CreateRequest;
  /** The harness's operations, or else the programs, that it was asked to run. */
  readonly operations: string[] = [];
  machine: Partial<Snapshot> = {};
  /** In seconds since 1970. No two are equal, as the pages of a listing go by it. */
  createdAt: number = (performance.timeOrigin + performance.now()) / 1000;
  /** Set once it has ended. */
  status: number | undefined;
  /** Why it ended, in Modal's words. */
  exception = "";

  readonly #machines: Machines;
  readonly #layer: Layer;
  readonly #commands = new Map<string, Command>();
  readonly #life = new AbortController();

  constructor(id: string, request: CreateRequest, machines: Machines, layer: Layer) {
    this.id = id;
    this.request = request;
    this.#machines = machines;
    this.#layer = layer;
  }

  get tags(): Record<string, string> {
    return Object.fromEntries(this.request.tags.map(({ tagName, tagValue }) => [tagName, tagValue]));
  }

  end(status: number, exception = ""): void {
    this.exception ||= exception;
    this.status ??= status;
    this.#life.abort();
  }

  /** The command runs once its input is whole, because the paths in that have to be rewritten too. */
  start({ execId, commandArgs, workdir, timeoutSecs }: ExecRequest): void {
    if (this.status) throw new ServerError(Status.NOT_FOUND, "The task has ended");
    // The script that sets the affinity is followed by a number of CPUs, and then by the command itself.
    const script = commandArgs.findIndex((word) => word.includes("sched_setaffinity"));
    const [allowed, program] = script < 0 ? [HOST_CPUS, ...commandArgs] : commandArgs.slice(script + 1);
    const cpus = Math.min(HOST_CPUS, Number(allowed));
    const operation = (commandArgs.at(-2)?.endsWith("/harness") ? commandArgs.at(-1) : program) ?? "";
    this.operations.push(operation);
    const signal = AbortSignal.any([this.#life.signal, AbortSignal.timeout(timeoutSecs * 1000)]);
    const { promise: whole, resolve: endInput } = Promise.withResolvers<void>();
    const run = async (): Promise<ProcessResult> => {
      await whole;
      const options = { cwd: workdir, stdin: command.input.toString(), env: this.#environment(), signal };
      const finished = await this.#machines.run(this.#layer, commandArgs, options);
      if (finished.exitCode !== 0 || !/^(sandbox.prepare|timing.(once|hyperfine))$/.test(operation)) return finished;
      const reply = JSON.parse(finished.stdout);
      if (operation === "sandbox.prepare") Object.assign(reply.machine, MACHINE, { cpus }, this.machine);
      else reply.background.cpuSeconds = null;
      return { ...finished, stdout: JSON.stringify(reply) };
    };
    const finished = run().catch(() => ({ exitCode: 137, stdout: "", stderr: "" }));
    const command: Command = { input: Buffer.alloc(0), endInput, finished };
    this.#commands.set(execId, command);
  }

  write(execId: string, offset: number, data: Uint8Array, eof: boolean): void {
    const command = this.#command(execId);
    if (offset !== command.input.length) throw new ServerError(Status.INVALID_ARGUMENT, "Wrong offset");
    command.input = Buffer.concat([command.input, data]);
    if (eof) command.endInput();
  }

  finished(execId: string): Promise<ProcessResult> {
    return this.#command(execId).finished;
  }

  #command(execId: string): Command {
    const command = this.#commands.get(execId);
    if (!command) throw new ServerError(Status.NOT_FOUND, "No such command");
    return command;
  }

  #environment(): Record<string, string> {
    return {
      PATH: "/usr/bin:/bin",
      MODAL_CLOUD_PROVIDER: "CLOUD_PROVIDER_AZURE",
      MODAL_REGION: "eastus",
      MODAL_FUNCTION_RUNTIME: "gvisor",
      MODAL_IMAGE_ID: this.request.definition.imageId,
      MODAL_SANDBOX_ID: this.id,
    };
  }
}
