// npm runs this on whatever Node the machine has, so it is plain JavaScript.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "rolldown";
import { BUNDLE_OPTIONS } from "./bundle-options.js";

rmSync("dist", { recursive: true, force: true });
const { output } = await build({ ...BUNDLE_OPTIONS, output: { dir: "dist/scripts" } });
chmodSync("dist/scripts/cli.js", 0o755);

const modules = output.flatMap((chunk) => (chunk.type === "chunk" ? chunk.moduleIds : []));
const packages = new Set(modules.flatMap((id) => /^.*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(id)?.[0] ?? []));
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", [...packages].sort().map(noticeOf).join("\n\n"));

/** The licences of bundled packages ask that their text goes along. @param {string} folder @returns {string} */
function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  const texts = files.map((file) => readFileSync(join(folder, file), "utf8"));
  return [`===== ${name} ${version} (${license}) =====`, ...texts].join("\n\n");
}
