import { join } from "node:path";
import { ty } from "../scripts/catalog/ty.ts";
import { chooseFiles, runEditSession } from "../scripts/editing/session.ts";
import { Fault } from "../scripts/errors.ts";
import { ROOT } from "../scripts/host/installation.ts";
import { anyPython } from "../scripts/host/python.ts";
import { inSandbox } from "../scripts/measure/sandbox.ts";
import { LocalRunner } from "../scripts/runners/local/runner.ts";
import type { Image } from "../scripts/runners/runner.ts";
import { EDIT_PROTOCOLS, isRequest, MEASURE_NAMES } from "../src/model/rules/edits.ts";
import { median } from "../src/model/rules/statistics.ts";
import { type EditMode, type Measure, REQUESTS } from "../src/model/schemas/edit-sessions.ts";
import type { Benchmark, Ratio } from "./ratio.ts";

const DELAY_MS = 50;
const ALLOWED_MS = 2;
const SESSIONS: Measure[][] = [["hub", "leaf", ...REQUESTS], ["long"]];
const LONG = { leastEdits: 60, mostEdits: 60, sessionSeconds: 1 };

// About the size of rich's hub, since each edit sends all of its file.
const TEXT = "# Some line of a module that is neither short nor long.\n".repeat(2000);
const FILES = {
  "hub.py": TEXT,
  ...Object.fromEntries(Array.from({ length: 10 }, (_, index) => [`user${index}.py`, `import hub\n${TEXT}`])),
};

/** What the client adds to the wait for a stand-in server that answers after a known delay. */
export const editClient: Benchmark = async (host) => {
  const runner = new LocalRunner(host);
  try {
    await runner.open();
    const { version } = await anyPython(host);
    const image = await runner.build({ python: version, source: { kind: "empty" }, dependencies: [], tool: [] });
    const ratios: Ratio[] = [];
    for (const measures of SESSIONS) {
      ratios.push(...(await waitsOn(image, "pulled", "pull", measures)));
      // A request is answered in the same way however diagnostics come.
      ratios.push(
        ...(await waitsOn(
          image,
          "pushes",
          "push",
          measures.filter((each) => !isRequest(each)),
        )),
      );
    }
    return ratios;
  } finally {
    await runner.close();
  }
};

function waitsOn(image: Image, behaviour: string, answers: EditMode["answers"], measures: Measure[]): Promise<Ratio[]> {
  return inSandbox(image, { id: "bench", seconds: 600, files: FILES, caches: [] }, async (ready) => {
    const argv = [
      ready.sandbox.python,
      join(ROOT, "tests/support/stand_in_server.py"),
      behaviour,
      `${DELAY_MS / 1000}`,
    ];
    const session = await runEditSession(ready, {
      checker: ty,
      way: { via: "server", argv, env: {}, answers, remembers: true },
      measures,
      files: await chooseFiles(ready, { label: "The benchmark", paths: ["."] }),
      protocol: { name: "full", ...EDIT_PROTOCOLS.full, long: LONG, timeoutSeconds: 60 },
    });
    const failure = session.failure ?? session.failedRequests?.[0];
    if (failure) throw new Fault(`The stand-in server failed: ${failure.reason}`);
    return measures.map((measure) => ({
      what: `${MEASURE_NAMES[measure].toLowerCase()}${isRequest(measure) ? "" : ` by ${answers}`}, over the server's delay`,
      unit: "ms",
      measured: 1000 * median(session.samples.filter((each) => each.measure === measure).map(({ seconds }) => seconds)),
      base: DELAY_MS,
      atLeast: 1,
      atMost: (DELAY_MS + ALLOWED_MS) / DELAY_MS,
    }));
  });
}
