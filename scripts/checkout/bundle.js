// npm runs this on whatever Node the machine has, so it is plain JavaScript.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "rolldown";

rmSync("dist", { recursive: true, force: true });
const { output } = await build({
  input: "scripts/cli.ts",
  platform: "node",
  // The project's own extends Astro's, which the wheel's build does not install.
  tsconfig: false,
  transform: { target: "node20.19" },
  // The Modal SDK does without this native module where it is missing.
  external: ["cbor-extract"],
  // Its `main` is a UMD file, whose imports no bundler can follow.
  resolve: { alias: { "jsonc-parser": "jsonc-parser/lib/esm/main.js" } },
  logLevel: "warn",
  output: { dir: "dist/scripts" },
});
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
