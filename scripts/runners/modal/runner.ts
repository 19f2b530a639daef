import { MODAL_CLASS } from "../../../src/model/rules/methodology.ts";
import type { MachineClass } from "../../../src/model/schemas/machine.ts";
import { Fault, messageOf } from "../../errors.ts";
import type { Host } from "../../host/context.ts";
import { PROGRAM } from "../../host/installation.ts";
import { type RetryPolicy, retry } from "../../host/retry.ts";
import type { Recipe } from "../recipe.ts";
import type { Image, Interpreter, Runner, Sandbox } from "../runner.ts";
import { createImageBuilder, type ImageBuilder } from "./builder.ts";
import { ModalConnection } from "./connection.ts";
import { Containers } from "./containers.ts";
import { driftOf } from "./drift.ts";
import { BASE } from "./layers.ts";
import { CONCURRENCY } from "./limits-and-prices.ts";

export class ModalRunner implements Runner {
  readonly concurrency = CONCURRENCY;
  readonly drift = driftOf;
  readonly sharesPageCache = false;
  /** A minute in all, which outlasts a throttle or a brief lack of machines. */
  readonly retryPolicy: RetryPolicy = { attempts: 6, pauseMilliseconds: 2000 };

  readonly #host: Pick<Host, "env" | "signal">;
  #connection: ModalConnection | undefined;
  #opened: { containers: Containers; buildImage: ImageBuilder } | undefined;

  constructor(host: Pick<Host, "env" | "signal">) {
    this.#host = host;
  }

  async machineClass(): Promise<MachineClass> {
    return MODAL_CLASS;
  }

  async *interpreters(): AsyncIterable<Interpreter> {
    yield { version: BASE.python, platform: BASE.platform };
  }

  async open(): Promise<void> {
    const { env, signal } = this.#host;
    const connection = await ModalConnection.create(env);
    this.#connection = connection;
    const app = await retry(() => connection.app(signal, { createIfMissing: true }), this.retryPolicy, signal);
    if (!app) throw new Fault("Modal could not create typeclock's app. Check that MODAL_ENVIRONMENT exists.");
    const containers = new Containers({ connection, app, signal }, env);
    this.#opened = { containers, buildImage: createImageBuilder({ connection, app, signal }, containers) };
  }

  async build(recipe: Recipe, cycle?: string): Promise<Image> {
    if (!this.#opened) throw new Error("The runner is not open.");
    const { containers, buildImage } = this.#opened;
    const image = await buildImage(recipe, cycle);
    return { id: image.imageId, start: (options): Promise<Sandbox> => containers.start(image, options) };
  }

  async close(): Promise<void> {
    try {
      await this.#opened?.containers.endAll();
    } catch (error) {
      throw new Fault(`Containers may still be running. End them with \`${PROGRAM} sweep\`. ${messageOf(error)}`);
    } finally {
      this.#connection?.close();
      this.#connection = undefined;
      this.#opened = undefined;
    }
  }
}
