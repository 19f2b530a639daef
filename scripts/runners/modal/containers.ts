import { randomUUID } from "node:crypto";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import type { Sandbox as Container, ContainerProcess, Image } from "modal";
import pLimit from "p-limit";
import { MODAL_CLASS } from "../../../src/model/rules/methodology.ts";
import { Transient } from "../../errors.ts";
import type { ProcessResult } from "../../host/process.ts";
import { OutOfMemory, type Sandbox } from "../runner.ts";
import type { Connection } from "./connection.ts";
import { LAYOUT, SANDBOX_ROOT } from "./layers.ts";
import { CREATIONS_PER_SECOND } from "./limits-and-prices.ts";

/** A container's first command waits for a machine, which the SDK gives five minutes. */
const START_SECONDS = 330;
/** Modal's own limit on a command comes a little after ours, and ends the SDK's retries. */
const GRACE_SECONDS = 10;
/** How long Modal may take to learn that a container has died. */
const EXIT_STATUS_SECONDS = 10;
/**
 * The statuses of a container that was killed at its own memory limit: by the memory manager, and by the kernel.
 * 8, an eviction from a host that is short of memory, is not the tool's doing.
 */
const OUT_OF_MEMORY_STATUSES = [9, 10];
/** Modal counts physical cores, each of which has two hardware threads. */
export const OWN_CPUS: number = 2 * MODAL_CLASS.cpus;

// Not taskset, which would need to be told the numbers of the CPUs that the container may use.
const NARROW = `import os, sys
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(sys.argv[1])])
os.execvp(sys.argv[2], sys.argv[2:])`;

export const PROJECT_TAG = { project: "typeclock" };

const inTurn = pLimit(1);

export async function startContainer(
  modal: Connection,
  image: Image,
  seconds: number,
  cycle?: string,
): Promise<Sandbox> {
  const { client, app, call, signal, env } = modal;
  // After an interrupt the queue empties at once.
  await inTurn(async () => signal.aborted || sleep(1000 / CREATIONS_PER_SECOND));
  signal.throwIfAborted();
  modal.worker ??= randomUUID();
  const run = env.GITHUB_RUN_ID;
  const { cpus, memoryMiB, region, runtime } = MODAL_CLASS;
  const creation = client.sandboxes.create(app, image, {
    // Without the limits, a container may use whatever its host has free.
    cpu: cpus,
    cpuLimit: cpus,
    memoryMiB,
    memoryLimitMiB: memoryMiB,
    regions: [region],
    runtime,
    blockNetwork: true,
    // In place of the base image's own command, which is an interpreter.
    command: ["sleep", "infinity"],
    timeoutMs: Math.ceil(seconds) * 1000,
    tags: { ...PROJECT_TAG, worker: modal.worker, ...(run && { run }), ...(cycle && { cycle }) },
  });
  try {
    // A creation cannot be cancelled, so it takes no signal, and a container that comes too late is ended.
    return sandboxOf(await call("create a container", {}, () => creation), modal);
  } catch (error) {
    creation.then((late) => terminate(late, modal)).catch(() => {});
    throw error;
  }
}

function sandboxOf(container: Container, modal: Connection): Sandbox {
  const { client, call, signal } = modal;

  /** The SDK's `poll` gives only an exit code, which is the same for a container that outgrew its memory and a lost one. */
  const throwIfDead = (): Promise<void> =>
    call("keep a container running", { signal }, async () => {
      const query = { sandboxId: container.sandboxId, timeout: EXIT_STATUS_SECONDS };
      // `cpClient` is internal to the SDK, so package.json pins the exact version.
      const { result } = await client.cpClient.sandboxWaitV2(query);
      if (!result?.status) return;
      if (OUT_OF_MEMORY_STATUSES.includes(result.status))
        throw new OutOfMemory("Modal ended a container at its memory limit.");
      // A plain error is judged by the connection, which knows Modal's words for the spend limit.
      if (result.exception) throw new Error(`${result.exception} (status ${result.status})`);
      throw new Transient(`A container was lost (Modal's status ${result.status}).`);
    });

  const exec: Sandbox["exec"] = async (argv, { stdin, timeoutSeconds: seconds }) => {
    const options = { workdir: SANDBOX_ROOT, timeoutMs: (Math.ceil(seconds) + GRACE_SECONDS) * 1000 };
    const finished = await call("start a command", { seconds: START_SECONDS, signal }, () =>
      container.exec(withAffinity(argv, OWN_CPUS, LAYOUT.python), options),
    )
      .then((command) => call("finish a command", { seconds, signal }, (own) => waitForCommand(command, stdin, own)))
      .catch(async (error: unknown) => {
        if (error instanceof Transient) await throwIfDead();
        throw error;
      });
    if (finished.exitCode > 128) await throwIfDead();
    return finished;
  };

  // A failure here must not cost the samples, or hide an earlier error. Closing the runner tries again.
  const end = (): Promise<void> => terminate(container, modal).catch(() => {});
  return { root: SANDBOX_ROOT, image: LAYOUT.image, python: LAYOUT.python, exec, end };
}

/** Takes no signal, because it must still work after an interrupt. */
export function terminate(container: Container, { call }: Connection): Promise<void> {
  return call("end a container", {}, () => container.terminate()).finally(() => container.detach());
}

async function waitForCommand(command: ContainerProcess, stdin: string, signal: AbortSignal): Promise<ProcessResult> {
  const read = (stream: ReadableStream<string>): Promise<string> =>
    text(stream.pipeThrough(new TransformStream<string, string>(), { signal }));
  const feed = async (): Promise<void> => {
    try {
      if (stdin !== "") await command.stdin.writeText(stdin);
      await command.stdin.close();
    } catch (error) {
      // A command may exit without reading its input, but one that still runs would wait for it in vain.
      if ((await command._poll()) === null) throw error;
    }
  };
  // `wait` cannot be cancelled, and would keep the process polling a lost container until the command's limit.
  const exit = command._wait(signal);
  const [exitCode, stdout, stderr] = await Promise.all([exit, read(command.stdout), read(command.stderr), feed()]);
  return { exitCode, stdout, stderr };
}

/**
 * The same command, for which at most `cpus` CPUs exist. Modal's limit only throttles a container, so a checker would
 * start a thread for each CPU of the host, and its time would depend on which host it got.
 */
export function withAffinity(argv: readonly string[], cpus: number, python: string): string[] {
  return [python, "-I", "-S", "-c", NARROW, String(cpus), ...argv];
}
