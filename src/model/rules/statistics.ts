import { mean, quantile } from "d3-array";

export interface Quartiles {
  q1: number;
  median: number;
  q3: number;
}

/** Rounded, and in the order in which they are stored. */
export function quartiles(values: readonly number[]): Quartiles {
  const at = (share: number): number => rounded(defined(quantile(values, share)));
  return { median: at(0.5), q1: at(0.25), q3: at(0.75) };
}

export function median(values: readonly number[]): number {
  return defined(quantile(values, 0.5));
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

function defined(value: number | undefined): number {
  if (value === undefined) throw new RangeError("A statistic needs at least one value.");
  return value;
}
