import type { MachineClass } from "../../src/model/schemas/machine.ts";
import type { Host } from "../host/context.ts";
import { requireGlibc } from "../host/platform.ts";
import { LocalRunner } from "./local/runner.ts";
import type { Runner } from "./runner.ts";

export type RunnerName = MachineClass["runner"];

/** Starts nothing and needs no credentials until `open`. */
export async function createRunner(name: RunnerName, host: Host): Promise<Runner> {
  if (name === "modal") return new (await import("./modal/runner.ts")).ModalRunner(host);
  requireGlibc();
  return new LocalRunner(host);
}
