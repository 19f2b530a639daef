import type { Config } from "../../../src/model/schemas/axes.ts";
import { UsageError } from "../../errors.ts";
import {
  configsOf,
  parseTargets,
  parseTools,
  type TargetOptions,
  type TargetRequest,
  type ToolRequest,
} from "../../plan/request.ts";
import { DEFAULT_TARGET } from "../code.ts";
import type { ComparisonLimits } from "../compare.ts";
import type { LimitOptions } from "../request.ts";
import { limitsOf } from "../request.ts";

export const DEFAULT_COUNT = 6;
const MAX_COUNT = 200;

export interface ReleasesOptions extends TargetOptions, LimitOptions {
  tool?: string[];
  count?: string;
  config?: Config;
  again?: boolean;
}

export interface ReleasesRequest {
  /** A pin is the newest release to take. */
  tools: readonly ToolRequest[];
  targets: readonly TargetRequest[];
  config: Config;
  /** Null for the default, which also goes back as far as the stored steps. */
  count: number | null;
  again: boolean;
  limits: ComparisonLimits;
}

export function parseReleases(options: ReleasesOptions, cwd: string): ReleasesRequest {
  const { command, target = [command ? "." : DEFAULT_TARGET], again = false } = options;
  const [config = "defaults"] = configsOf(options.config ? [options.config] : [], command);
  const named = parseTools(options.tool, command);
  const tools = [...new Map(named.map((tool) => [`${tool.checker.name} ${tool.pin}`, tool])).values()];
  const twice = tools.find(({ checker }, index) => tools[index - 1]?.checker === checker);
  if (twice) {
    throw new UsageError(
      `Name ${twice.checker.name} once, with the newest release to take, and say with --count how far to go back.`,
    );
  }
  return {
    tools,
    targets: parseTargets({ ...options, target }, cwd),
    config,
    count: options.count === undefined ? null : parseCount(options.count),
    again,
    // The intervals are multiplied, so a plain difference needs a narrow one too.
    limits: { ...limitsOf(options), plainEnds: false },
  };
}

function parseCount(text: string): number {
  const count = /^\d+$/.test(text) ? Number(text) : 0;
  if (count >= 2 && count <= MAX_COUNT) return count;
  throw new UsageError(`--count takes a number of releases from 2 to ${MAX_COUNT}, not "${text}".`);
}
