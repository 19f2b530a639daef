import { join } from "node:path";
import { Argument, InvalidArgumentError } from "@commander-js/extra-typings";
import { COMMITTED } from "../data/data-folder.ts";
import { listSummaries } from "../data/results.ts";
import { parseCycleId } from "../data/stored-cycle.ts";
import { inScratchFolder } from "../host/files.ts";
import { withFailureOutputs } from "../operation/actions.ts";
import { checkPush, commitResults } from "../operation/commit.ts";
import { deployToPages } from "../operation/github-pages.ts";
import { confirmLive } from "../operation/live-site.ts";
import { runScheduledCycle } from "../operation/schedule.ts";
import { gatherStudies, recordStudies } from "../operation/studies.ts";
import { sweepAfterRun } from "../runners/modal/sweeps.ts";
import { buildSite } from "../site/build.ts";
import { describeSweep } from "./operating.ts";
import { DATA, PUBLISH } from "./options.ts";
import { print, type Register } from "./program.ts";
import { requestOf } from "./run.ts";

/** The steps of the workflows that are of no use outside them, and so are not among typeclock's commands. */
export const registerSteps: Register = (program, context) => {
  program
    .command("check-push")
    .description("push an empty commit to main, to see that a cycle's summary could be pushed")
    .action(() =>
      withFailureOutputs(context.env, async () => void context.stdout.write(`${await checkPush(context)}.\n`)),
    );
  program
    .command("attempt")
    .description("do what `due` decided")
    .addArgument(new Argument("<action>").choices(["start", "resume", "rebuild"]))
    .argument("[cycle]", "the cycle to resume or rebuild", "")
    .addOption(DATA)
    .addOption(PUBLISH)
    .action((action, cycle, options) =>
      withFailureOutputs(context.env, async () => {
        const task = action === "start" ? { action } : { action, cycle: parseCycleId(cycle) };
        const request = requestOf({ runner: "modal" }, context);
        const report = await runScheduledCycle(task, { ...options, request }, context);
        if (report) print(report, {}, context);
      }),
    );
  program
    .command("sweep")
    .description("end this run's containers, and any that has outlived its lifetime")
    .action(async () => void context.stdout.write(describeSweep(await sweepAfterRun(context, context.now()))));
  program
    .command("commit")
    .description("commit a cycle's summary, and push it")
    .argument("<cycle>", "its id", parseCycleId)
    .action(async (cycle) => {
      const results = { folder: "content/cycles", message: `Add the cycle ${cycle}` };
      context.stdout.write(describePaths("Committed", await commitResults(results, context)));
    });
  program
    .command("gather")
    .description("copy the studies' new results into a folder")
    .argument("<folder>")
    .action(async (into) => {
      context.stdout.write(describePaths("Gathered", await gatherStudies(into, context)));
    });
  program
    .command("record")
    .description("commit the gathered results of each study with which the site builds, and push them")
    .argument("<folder>")
    .argument("<cycle>", "the cycle that they follow", parseCycleId)
    .action((from, cycle) => {
      const build = (scratch: string): Promise<unknown> =>
        buildSite(context, { dataFolders: [COMMITTED], out: join(scratch, "site") });
      return recordStudies({ from, cycle, buildSite: () => inScratchFolder(build) }, context);
    });
  program
    .command("deploy")
    .description("deploy an uploaded site to GitHub Pages")
    .argument("<artifact>", "its id", positive)
    .action(async (artifact) => {
      context.stdout.write(`Pages reports success for the deployment ${await deployToPages(artifact, context)}.\n`);
    });
  program
    .command("confirm")
    .description("wait until the live site holds the newest committed cycle")
    .argument("<address>")
    .requiredOption("--minutes <count>", "how long to wait", positive)
    .option("--stamp <file>", "a file at the top of the built site, which must be served too")
    .action(async (address, { minutes, stamp }) => {
      const cycle = (await listSummaries([COMMITTED])).at(-1)?.id;
      const wait = { seconds: minutes * 60, pauseMilliseconds: 10_000 };
      await confirmLive(address, { cycle, stamp }, wait, context.signal);
      context.stdout.write(`${address} is up to date.\n`);
    });
};

function describePaths(verb: string, paths: readonly string[]): string {
  return paths.length === 0 ? "Nothing has changed.\n" : `${verb} ${paths.join(", ")}\n`;
}

function positive(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number above zero.");
}
