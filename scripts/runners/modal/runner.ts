import type { Image as ModalImage } from "modal";
import { describeMachine, sameMachineClass } from "../../../src/model/rules/machine-class.ts";
import { MODAL_CLASS } from "../../../src/model/rules/methodology.ts";
import type { MachineClass, Snapshot } from "../../../src/model/schemas/machine.ts";
import { Fault, messageOf, Transient } from "../../errors.ts";
import { PROGRAM } from "../../host/installation.ts";
import { type RetryPolicy, retry } from "../../host/retry.ts";
import type { Recipe } from "../recipe.ts";
import { type Image, type Interpreter, type Runner, StepFailed } from "../runner.ts";
import { type Connection, connect, type ModalHost } from "./connection.ts";
import { startContainer } from "./containers.ts";
import { BASE, type Layer, layersOf, SANDBOX_ROOT, TOP } from "./layers.ts";
import { CONCURRENCY } from "./limits-and-prices.ts";
import { sweep } from "./sweeps.ts";

const ARCH = "x86_64";
/** A kernel keeps some memory for itself. */
const MIN_MEMORY_SHARE = 0.9;
const LAYER_SECONDS = 900;
const READ_SECONDS = 60;
const LOG = `${TOP}/step.log`;
const STATUS = `${TOP}/step.status`;
/** The SDK's words for a build that ran and failed, as opposed to one that Modal stopped. */
const BUILD_FAILED = /Image build for \S+ failed with the exception/;

export class ModalRunner implements Runner {
  readonly concurrency = CONCURRENCY;
  readonly sharesPageCache = false;
  /** A minute in all, which outlasts a throttle or a brief lack of machines. */
  readonly retryPolicy: RetryPolicy = { attempts: 6, pauseMilliseconds: 2000 };

  readonly #host: ModalHost;
  #modal: Connection | undefined;

  constructor(host: ModalHost) {
    this.#host = host;
  }

  async machineClass(): Promise<MachineClass> {
    return MODAL_CLASS;
  }

  async *interpreters(): AsyncIterable<Interpreter> {
    yield { version: BASE.python, platform: BASE.platform };
  }

  /**
   * A container may see all the memory of its host, and has two CPUs for each core, so only too little counts as drift.
   * The region is not compared, because a container knows only the cloud provider's name for it, and not Modal's.
   */
  drift(planned: MachineClass, { arch, cpus, memoryBytes, image, platform }: Snapshot): string[] {
    if (!sameMachineClass(planned, MODAL_CLASS)) return [`this typeclock asks for ${describeMachine(MODAL_CLASS)}`];
    const { MODAL_FUNCTION_RUNTIME: runtime, MODAL_IMAGE_ID: started } = platform;
    const memoryMiB = Math.round(memoryBytes / 2 ** 20);
    return [
      arch !== ARCH && `a container's architecture is ${arch}`,
      cpus < MODAL_CLASS.cpus && `a container's CPU count is ${cpus}`,
      memoryMiB < MIN_MEMORY_SHARE * MODAL_CLASS.memoryMiB && `a container has ${memoryMiB} MiB`,
      runtime && runtime !== MODAL_CLASS.runtime && `a container's runtime is ${runtime}`,
      started && started !== image && `a container started from the image ${started}, not ${image}`,
    ].flatMap((difference) => difference || []);
  }

  async open(): Promise<void> {
    const host = this.#host;
    this.#modal = await retry(() => connect(host, { createIfMissing: true }), this.retryPolicy, host.signal);
  }

  async build(recipe: Recipe, cycle?: string): Promise<Image> {
    const modal = this.#modal;
    if (!modal) throw new Error("The runner is not open.");
    const image = await buildImage(modal, recipe, cycle);
    const start: Image["start"] = (options) => startContainer(modal, image, options.lifetimeSeconds, options.cycle);
    return { id: image.imageId, start };
  }

  async close(): Promise<void> {
    const modal = this.#modal;
    this.#modal = undefined;
    try {
      // Asks by tag, which also finds a container whose creation's reply was lost.
      if (modal?.worker) await sweep(modal, { worker: modal.worker });
    } catch (error) {
      throw new Fault(`Containers may still be running. End them with \`${PROGRAM} sweep\`. ${messageOf(error)}`);
    } finally {
      modal?.close();
    }
  }
}

async function buildImage(modal: Connection, recipe: Recipe, cycle?: string): Promise<ModalImage> {
  let image = modal.client.images.fromRegistry(BASE.image);
  for (const layer of layersOf(recipe)) {
    const key = JSON.stringify([image.imageId, layer]);
    const building = modal.layers.get(key) ?? addLayer(modal, image, layer, cycle);
    modal.layers.set(key, building);
    building.catch(() => modal.layers.delete(key));
    image = await building;
  }
  return image;
}

async function addLayer(modal: Connection, parent: ModalImage, layer: Layer, cycle?: string): Promise<ModalImage> {
  const { preparation, command, blame } = layer;
  const build = (lines: string[], forceBuild?: boolean): Promise<ModalImage> => {
    const dockerfile = lines.map((line) => `RUN ${line}`);
    const image = parent.dockerfileCommands(dockerfile, { forceBuild });
    return modal.call("build an image", { seconds: LAYER_SECONDS, signal: modal.signal }, () => image.build(modal.app));
  };
  try {
    return await build([...preparation, command]);
  } catch (error) {
    if (!(error instanceof Transient && BUILD_FAILED.test(error.message))) throw error;
  }

  // The SDK drops a build's log, so a failed layer is built again with its output kept inside.
  // That build is forced: Modal caches it as a success, and would otherwise serve an old failure's log for ever.
  const capture = `${command} > ${LOG} 2>&1; echo $? > ${STATUS}`;
  // Every command in a container starts in this folder, so the one that reads the log needs it too.
  const image = await build([`mkdir -p ${SANDBOX_ROOT}`, ...preparation, capture], true);
  const { exec, end } = await startContainer(modal, image, 5 * READ_SECONDS, cycle);
  const { stdout } = await exec(["cat", STATUS, LOG], { stdin: "", timeoutSeconds: READ_SECONDS }).finally(end);
  const [, status, log = ""] = /^(\d+)\n(.*)$/s.exec(stdout) ?? [];
  if (status === "0") return image;
  if (Number(status) <= 128) throw new StepFailed(blame, log);
  throw new Transient("A step of an image's build on Modal was killed before it ended.");
}
