import type { Config, Scenario } from "./axes.ts";
import type { PairName } from "./fields.ts";
import type { Plan } from "./plan.ts";

export function planKey(cycle: string): string {
  return `${cycle}/plan.json`;
}

export function manifestKey(cycle: string, { tool, target }: PairName, scenario: Scenario): string {
  return `${cycle}/${target}/${tool}/${scenario}.json`;
}

export function logKey(cycle: string, { tool, target }: PairName, scenario: Scenario, config: Config): string {
  return `${cycle}/${target}/${tool}/${scenario}-${config}.log`;
}

/** Every manifest of a finished cycle, in the order of the plan. */
export function manifestKeys(plan: Plan): string[] {
  return plan.pairs.flatMap((pair) => plan.scenarios.map((scenario) => manifestKey(plan.id, pair, scenario)));
}
