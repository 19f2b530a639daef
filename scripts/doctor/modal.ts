import { describeMachine } from "../../src/model/rules/machine-class.ts";
import { MODAL_CLASS } from "../../src/model/rules/methodology.ts";
import type { Snapshot } from "../../src/model/schemas/machine.ts";
import { Fault } from "../errors.ts";
import type { Host } from "../host/context.ts";
import { retry } from "../host/retry.ts";
import { driftCheck, inSandbox, type StartedSandbox } from "../measure/sandbox.ts";
import { createRunner } from "../runners/index.ts";
import { OWN_CPUS } from "../runners/modal/containers.ts";
import { BASE } from "../runners/modal/layers.ts";
import type { Image } from "../runners/runner.ts";
import { BRIEF_RETRY_POLICY, type Checks, check, type DoctorCheck, skip } from "./checklist.ts";
import { buildTestImage, TEST_SANDBOX, TEST_TARGET } from "./test-image.ts";

export async function* checkModal(host: Host): Checks {
  const runner = await createRunner("modal", host);
  try {
    const isOpen = yield* check("Modal token", () => runner.open().then(() => "it is accepted"));
    if (!isOpen) return yield* skip("It needs the token.", "Modal image", "Modal container");
    const build = (): Promise<Image> => buildTestImage(runner, BASE.python, host.signal);
    const describe = ({ id }: Image): string => `${id} holds ${TEST_TARGET.name} and hyperfine`;
    const image = yield* check("Modal image", build, describe);
    if (!image) return yield* skip("It needs the image.", "Modal container");
    const advice = "A cycle would stop for drift. Try again in case it was one host, and then ask Modal.";
    const options = { ...TEST_SANDBOX, checkMachine: driftCheck(runner, MODAL_CLASS, BASE.python, advice) };
    const start = (): Promise<Snapshot> => inSandbox(image, options, checkContainer);
    const snapshot = yield* check(
      "Modal container",
      () => retry(start, BRIEF_RETRY_POLICY, host.signal),
      ({ cpuKind }) => `it timed a command, with no drift from ${describeMachine(MODAL_CLASS)}; its CPU is ${cpuKind}`,
    );
    if (snapshot) yield checkCpuCount(snapshot);
  } finally {
    yield* check("Modal clean-up", () => runner.close().then(() => "it left no container running"));
  }
}

function checkCpuCount({ cpus }: Snapshot): DoctorCheck {
  const seen = `a command sees ${cpus} CPUs, and its container is limited to ${MODAL_CLASS.cpus} cores (${OWN_CPUS} threads)`;
  if (cpus <= OWN_CPUS) return { name: "Modal CPUs", status: "ok", text: seen };
  const text = `${seen}. The CPU affinity that typeclock set did not hold. Threaded checkers may size their pools by the host, so weigh this before the methodology freezes.`;
  return { name: "Modal CPUs", status: "warning", text };
}

async function checkContainer({ harness, snapshot }: StartedSandbox): Promise<Snapshot> {
  const argv = ["test", "-s", `${TEST_TARGET.name}/__init__.py`];
  const { runs } = await harness.hyperfine({ argv, env: {} }, { limitSeconds: TEST_SANDBOX.seconds });
  if (runs[0].exitCode === 0) return snapshot;
  throw new Fault("A timed command did not find the target's files. Report this as a fault of typeclock's images.");
}
