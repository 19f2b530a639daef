import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { footnotes } from "../../scripts/cycles/reports/results.ts";
import { readManifests, requirePublishable } from "../../scripts/data/stored-cycle.ts";
import { TargetUnfetchable, Transient } from "../../scripts/errors.ts";
import { CONCURRENCY } from "../../scripts/runners/modal/limits-and-prices.ts";
import { StepFailed } from "../../scripts/runners/runner.ts";
import { FolderStore } from "../../scripts/stores/folder.ts";
import { summarize } from "../../src/model/rules/summarize.ts";
import { madeUpPlan } from "../fixtures/plans.ts";
import { scratchFolder } from "../support/cli.ts";
import { fakeR2 } from "../support/r2.ts";
import { Cloud, simulate } from "../support/simulated-runner.ts";

const r2 = await fakeR2();
const scratch = scratchFolder();
const folderStore = () => new FolderStore(mkdtempSync(join(scratch, "store-")));

function seeded(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

test("a whole cycle comes through lost containers, refusals, lost replies and three killed workers", async () => {
  const plan = madeUpPlan({ publicUrl: r2.env.R2_PUBLIC_URL });
  const random = seeded(20301);
  const faults = { containers: 0, creations: 0, replies: 0, strays: 0 };
  const cloud = new Cloud();
  cloud.trouble = (step) => {
    if (random() > (step === "create" ? 0.1 : 0.03)) return;
    if (step !== "build") faults[step === "create" ? "creations" : "containers"]++;
    throw new Transient(`Trouble with ${step}.`);
  };

  // Each worker dies at another point: storing a sandbox, between a pair's two manifests, and tidying up after them.
  const deaths: [RegExp, number][] = [
    [/^PUT .*\/sandboxes\//, 200],
    [/^PUT .*\/warm-strict\.log/, 3],
    [/^DELETE /, 100],
  ];
  const stored = new Set<string>();
  const work = (fatal?: RegExp, nth = 0): Promise<void> => {
    const worker = new AbortController();
    let seen = 0;
    r2.network.mischief = ({ method, url }) => {
      if (fatal?.test(`${method} ${url}`) && ++seen === nth) worker.abort(new Error("killed"));
      if (random() > 0.03) return undefined;
      faults.replies++;
      return "lose the reply";
    };
    return simulate(plan, r2.store({}, worker), {
      cloud,
      killed: worker.signal,
      emit(event) {
        if (event.type === "started") expect(stored.has(event.name), `${event.name} ran again`).toBe(false);
        if (event.type === "finished") stored.add(event.name);
      },
    });
  };
  for (const [fatal, nth] of deaths) {
    await expect(work(fatal, nth)).rejects.toThrow("killed");
    // The workflow's sweep. The real one is tested against the real SDK.
    faults.strays += cloud.alive.size;
    cloud.alive.clear();
  }
  await work();

  const store = r2.store();
  const manifests = await readManifests(store, plan);
  const summary = summarize(plan, manifests);
  await requirePublishable(store, summary);
  const { cells, official } = summary;
  expect(official).toBe(true);
  expect(cells.map(({ scenario, timing }) => `${scenario} ${timing?.samples}`).sort()).toEqual([
    ...Array(60).fill("cold 10"),
    ...Array(60).fill("warm 30"),
  ]);
  const sandboxes = manifests.flatMap(({ manifest }) =>
    Object.values(manifest.configs).flatMap((each) => each.sandboxes),
  );
  expect(new Set(sandboxes.flatMap(({ samples }) => samples.map(({ seconds }) => seconds))).size).toBe(2400);
  expect(new Set(sandboxes.map(({ samples }) => Math.floor(samples[0].seconds))).size).toBe(780);
  expect(cells.map(({ cpuKinds }) => cpuKinds)).toContainEqual(["first kind", "second kind"]);
  expect(footnotes(cells, plan.tools)).toContainEqual(expect.stringContaining("more than one kind of CPU"));

  expect(await store.list(`${plan.id}/sandboxes/`)).toEqual([]);
  expect(cloud.alive.size).toBe(0);
  expect(cloud.mostAlive).toBeLessThanOrEqual(CONCURRENCY);
  for (const [kind, count] of Object.entries(faults)) expect(count, kind).toBeGreaterThan(0);
});

test("the probes go first, and then the longest work", async () => {
  const started: unknown[] = [];
  let ticks = 0;
  await simulate(madeUpPlan({ small: true }), folderStore(), {
    now: () => new Date(ticks++ * 1000),
    emit: (event) => event.type === "started" && started.push(/probe|warm|cold/.exec(event.name)?.[0]),
  });
  expect(started).toEqual([...Array(2).fill("probe"), ...Array(6).fill("warm"), ...Array(20).fill("cold")]);
});

test("containers that are always lost fail the cycle after a bounded number of tries, and blame no tool", async () => {
  const [plan, store, cloud] = [madeUpPlan({ small: true }), folderStore(), new Cloud()];
  cloud.trouble = (step) => {
    if (step.startsWith("timing.")) throw new Transient("A container was lost.");
  };
  await expect(simulate(plan, store, { cloud })).rejects.toThrow("A container was lost.");
  expect([cloud.started, cloud.alive.size]).toEqual([2 * 20, 0]);
  expect(await store.list("")).toEqual([`${plan.id}/plan.json`]);
});

test("a target that has gone from the index since the plan aborts the cycle before any container", async () => {
  const cloud = new Cloud();
  cloud.trouble = (_, { source }) => {
    if (source.kind === "wheel" && source.paths[0] === "pandas")
      throw new StepFailed("target", "error: no such version");
  };
  await expect(simulate(madeUpPlan(), folderStore(), { cloud })).rejects.toThrow(TargetUnfetchable);
  expect(cloud.started).toBe(0);
});

test("a tool that has gone from the index when a cycle is resumed is install-failed", async () => {
  const [plan, store, cloud] = [madeUpPlan({ small: true }), folderStore(), new Cloud()];
  cloud.trouble = (step) => {
    if (step === "create" && cloud.started === 5) throw new Error("stopped");
  };
  await expect(simulate(plan, store, { cloud })).rejects.toThrow("stopped");
  cloud.trouble = () => {
    throw new StepFailed("tool", "error: no such version");
  };
  await simulate(plan, store, { cloud });
  const [cold] = await readManifests(store, plan);
  expect(cold.manifest.configs.defaults?.outcome).toBe("install-failed");
});
