import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { planKey } from "../../src/model/schemas/keys.ts";
import { manifestSchema } from "../../src/model/schemas/manifest.ts";
import { serialize } from "../../src/model/schemas/stored.ts";
import { type Summary, summarySchema } from "../../src/model/schemas/summary.ts";
import type { DataFolder } from "../data/data-folder.ts";
import { readManifest } from "../data/stored-cycle.ts";
import { writeWithFolders } from "../host/files.ts";
import { localTargets, withoutPrivateCode } from "./private-code.ts";

interface ServedCycle {
  summary: Summary;
  /** Keys that its pages link to, and that no folder store had. */
  missing: string[];
}

/** Copies what a cycle's pages link to into `into`, and returns the summary that matches those copies. */
export async function serveCycle(
  stored: Summary,
  { dataFolders, withLogs }: { dataFolders: readonly DataFolder[]; withLogs?: boolean },
  into: string,
): Promise<ServedCycle> {
  const hidden = withLogs ? [] : localTargets(stored.targets);
  const summary = hidden.length > 0 ? withoutPrivateCode(summarySchema, stored) : stored;
  const missing: string[] = [];
  for (const key of servedKeys(summary)) {
    const source = dataFolders.map(({ manifests }) => join(manifests, key)).find((path) => existsSync(path));
    if (source === undefined) {
      missing.push(key);
      continue;
    }
    let content = await readFile(source);
    if (summary.cells.some(({ manifest, target }) => manifest === key && hidden.includes(target))) {
      content = Buffer.from(serialize(withoutPrivateCode(manifestSchema, readManifest(content, source).manifest)));
      summary.manifests[key] = readManifest(content, source).sha256;
    }
    await writeWithFolders(join(into, key), content);
  }
  return { summary, missing };
}

/** A cycle in R2 has none, as its pages link to the bucket. */
function servedKeys({ id, store, cells }: Summary): string[] {
  if (store.kind !== "folder") return [];
  return [...new Set([planKey(id), ...cells.flatMap(({ manifest, log }) => (log ? [manifest, log] : [manifest]))])];
}
