import { resolve } from "node:path";
import { Option } from "@commander-js/extra-typings";
import { formatCount, formatList } from "../../src/model/rules/phrases.ts";
import { visibleDataFolders } from "../data/data-folder.ts";
import { PROGRAM } from "../host/installation.ts";
import { buildSite } from "../site/build.ts";
import { defaultOutput } from "../site/output.ts";
import { serveSite } from "../site/serve.ts";
import { withOptions } from "./declare.ts";
import { DATA, PUBLISH } from "./options.ts";
import type { Register } from "./program.ts";

const HELP = `
Examples:
  typeclock site --serve
  TYPECLOCK_SITE_URL=https://example.org/typeclock/ typeclock site --out public_html

For a site that you host, also set TYPECLOCK_REPOSITORY_URL to the address of typeclock's
repository. The pages then link to it, and their commands need only uv.`;

export const registerSite: Register = (program, context) => {
  const command = program.command("site").description("build the results as a static site");
  withOptions(command.addHelpText("after", HELP), [
    new Option("--out <dir>", "a new or empty folder, or an earlier build (default: site/ in the data folder)"),
    new Option("--serve", "then serve it on this machine until Ctrl-C"),
    new Option("--with-logs", "include what the checkers printed about your own folders, which quotes their code"),
    DATA,
    PUBLISH,
  ]).action(async (options) => {
    const { cwd, stdout, stderr, signal } = context;
    const dataFolders = visibleDataFolders(options, cwd);
    const out = options.out === undefined ? await defaultOutput(options, cwd) : resolve(cwd, options.out);
    stderr.write("Building the site…\n");
    const site = await buildSite(context, { dataFolders, out, withLogs: options.withLogs });
    if (site.localTargets.length > 0) {
      const output = `The checkers' output on ${formatList(site.localTargets)} quotes your code`;
      const note = options.withLogs
        ? `warning: ${output}, and the site includes it. Look before you host the site.`
        : `${output}, so the site leaves it out. --with-logs includes it.`;
      stderr.write(`${note}\n`);
    }
    if (site.missing.length > 0) {
      const count = formatCount(site.missing.length, "stored file is", "stored files are");
      stderr.write(`warning: ${count} missing, such as ${site.missing[0]}. See \`${PROGRAM} verify\`.\n`);
    }
    if (context.env.TYPECLOCK_SITE_URL && !context.env.TYPECLOCK_REPOSITORY_URL) {
      stderr.write(
        "warning: TYPECLOCK_REPOSITORY_URL is not set, so the pages cannot tell a visitor where to get typeclock.\n",
      );
    }
    const cycles = site.cycles > 0 ? `, with ${formatCount(site.cycles, "cycle")},` : "";
    stdout.write(`Built the site${cycles} in ${site.folder}\n`);
    if (!options.serve) return;
    const { address, closed } = await serveSite(site, signal);
    stdout.write(`Serving it at ${address} (Ctrl-C stops)\n`);
    await closed;
  });
};
