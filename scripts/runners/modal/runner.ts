import { describeMachine, sameMachineClass } from "../../../src/model/rules/machine-class.ts";
import { MODAL_CLASS } from "../../../src/model/rules/methodology.ts";
import type { MachineClass, Snapshot } from "../../../src/model/schemas/machine.ts";
import { Fault, messageOf } from "../../errors.ts";
import { PROGRAM } from "../../host/installation.ts";
import { type RetryPolicy, retry } from "../../host/retry.ts";
import type { Recipe } from "../recipe.ts";
import type { Image, Interpreter, Runner } from "../runner.ts";
import { buildImage } from "./builder.ts";
import { type Connection, connect, type ModalHost } from "./connection.ts";
import { startContainer } from "./containers.ts";
import { BASE } from "./layers.ts";
import { CONCURRENCY } from "./limits-and-prices.ts";
import { sweep } from "./sweeps.ts";

const ARCH = "x86_64";
/** A kernel keeps some memory for itself. */
const MIN_MEMORY_SHARE = 0.9;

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
