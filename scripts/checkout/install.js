// Runs before anything is installed, on whatever Node the machine has, so it is plain JavaScript without dependencies.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

/** @typedef {Record<string, { version?: string, optional?: boolean, devOptional?: boolean }>} Packages */

/** @param {string} path @returns {Packages} */
function packagesIn(path) {
  return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")).packages : {};
}

/** @returns {boolean} */
function isInstalled() {
  const installed = packagesIn("node_modules/.package-lock.json");
  const locked = Object.entries(packagesIn("package-lock.json"));
  const current = locked.every(
    ([path, { version, optional }]) => path === "" || optional || installed[path]?.version === version,
  );
  return current && existsSync("node_modules/node/bin/node");
}

if (!isInstalled()) {
  console.error("Installing typeclock's npm packages, with a Node of its own…");
  // Errors only: npm would warn about this machine's Node, which the project does not run on.
  const options = ["--include=dev", "--ignore-scripts=false", "--no-audit", "--no-fund", "--loglevel=error"];
  process.exitCode = spawnSync("npm", ["ci", ...options], { stdio: ["ignore", 2, 2] }).status ?? 1;
}
