import { retry } from "../host/retry.ts";
import { buildImage } from "../measure/install.ts";
import type { Image, Runner } from "../runners/runner.ts";
import { BRIEF_RETRY_POLICY } from "./checklist.ts";

export const TEST_SANDBOX = { id: "doctor", seconds: 60, files: {}, caches: [] };

/** A small target, since a workspace that is empty would skip the steps that fill one. */
export const TEST_TARGET = { name: "requests", version: "2.32.3" };

/** An image that is built like a cycle's, but without a checker. */
export async function buildTestImage(runner: Runner, python: string, signal: AbortSignal): Promise<Image> {
  const wheel = [{ ...TEST_TARGET, hashes: [] }];
  const source = { kind: "wheel", wheel, paths: [TEST_TARGET.name], without: [] } as const;
  const recipe = { python, source, dependencies: [], tool: [] };
  const image = await retry(() => buildImage(runner, recipe, TEST_TARGET.name), BRIEF_RETRY_POLICY, signal);
  if ("start" in image) return image;
  throw new Error(`An image without a tool ${image.failure.reason}.`);
}
