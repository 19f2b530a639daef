import { mean, quantile } from "d3-array";

export interface Quartiles {
  q1: number;
  median: number;
  q3: number;
}

export function quartiles(values: readonly number[]): Quartiles {
  return { q1: at(values, 0.25), median: median(values), q3: at(values, 0.75) };
}

export function median(values: readonly number[]): number {
  return at(values, 0.5);
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(defined(mean(values, Math.log)));
}

/** Six significant digits, which is what a summary keeps. */
export function rounded(value: number): number {
  return roundedTo(value, 6);
}

export function roundedTo(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}

/** Null where no value is known. */
export function medianOrNull(values: readonly (number | null | undefined)[]): number | null {
  const known = values.filter((value) => typeof value === "number");
  return known.length > 0 ? roundedTo(median(known), 12) : null;
}

function at(values: readonly number[], share: number): number {
  return defined(quantile(values, share));
}

function defined(value: number | undefined): number {
  if (value === undefined) throw new RangeError("A statistic needs at least one value.");
  return value;
}
