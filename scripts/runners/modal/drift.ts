import { describeMachine, sameMachineClass } from "../../../src/model/rules/machine-class.ts";
import { MODAL_CLASS } from "../../../src/model/rules/methodology.ts";
import type { MachineClass, Snapshot } from "../../../src/model/schemas/machine.ts";

const ARCH = "x86_64";
/** A kernel keeps some memory for itself. */
const MIN_MEMORY_SHARE = 0.9;

/**
 * A container may see all the memory of its host, and has two CPUs for each core, so only too little counts as drift.
 * The region is not compared, because a container knows only the cloud provider's name for it, and not Modal's.
 */
export function driftOf(planned: MachineClass, { arch, cpus, memoryBytes, image, platform }: Snapshot): string[] {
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
