import { type Lock, lockSchema } from "../../src/model/schemas/plan.ts";

/** Reads uv's output. Only names, versions and hashes are kept, so no address reaches a plan. */
export function parseLock(text: string): Lock {
  const lines = text.replace(/\\\n/g, " ").match(/^\w.*/gm) ?? [];
  const entries = lines.map((line) => {
    const [, name, version] = /^([\w.-]+)==(\S+)/.exec(line) ?? [];
    return { name, version, hashes: line.match(/(?<=--hash=sha256:)\w+/g) ?? [] };
  });
  return lockSchema.parse(entries);
}

export function formatLock(lock: Lock): string {
  return lock
    .map((entry) => `${pinOf(entry)}${entry.hashes.map((hash) => ` --hash=sha256:${hash}`).join("")}\n`)
    .join("");
}

export function isHashed(lock: Lock): boolean {
  return lock.every(({ hashes }) => hashes.length > 0);
}

/** uv checks whatever hashes it is given. This also makes it refuse a file without one. */
export function hashOptions(lock: Lock): string[] {
  return isHashed(lock) ? ["--require-hashes"] : [];
}

export function pinOf({ name, version }: { name: string; version: string }): string {
  return `${name}==${version}`;
}

/** A package's name as indexes compare them. */
export function normalizeName(name: string): string {
  return name.toLowerCase().replace(/[-_.]+/g, "-");
}
