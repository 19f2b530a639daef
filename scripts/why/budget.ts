import { Fault } from "../errors.ts";
import type { RunLimits } from "../measure/prepared-sandbox.ts";

export class BudgetSpent extends Fault {}

/** The time that a search has left, and what its runs have cost. */
export class Budget {
  runs = 0;
  cpuSeconds = 0;
  /** No run goes on for longer. */
  hangSeconds = Infinity;
  /** Beyond the end, for the few runs without which all the others would be lost. */
  graceSeconds = 0;
  readonly seconds: number;
  readonly limits: RunLimits;
  readonly #now: () => Date;
  readonly #end: number;

  constructor(seconds: number, limits: RunLimits, now: () => Date) {
    this.seconds = seconds;
    this.limits = limits;
    this.#now = now;
    this.#end = now().getTime() + 1000 * seconds;
  }

  /** Throws if there are none. */
  secondsLeft(): number {
    const left = (this.#end - this.#now().getTime()) / 1000 + this.graceSeconds;
    if (left <= 0) throw this.spent();
    return left;
  }

  spent(): BudgetSpent {
    return new BudgetSpent(`The --budget of ${this.seconds} s was used up.`);
  }

  count({ cpuSeconds }: { cpuSeconds?: number | undefined }): void {
    this.runs++;
    this.cpuSeconds += cpuSeconds ?? 0;
  }
}
