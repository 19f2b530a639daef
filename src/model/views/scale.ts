import { extent, max, range } from "d3-array";
import { scaleLinear, scaleLog } from "d3-scale";
import type { Quartiles } from "../rules/statistics.ts";
import { formatTick } from "./format.ts";

/** Keeps the outermost bands off the ends of a log scale. */
const MARGIN = 1.15;
/** From coarse to fine. */
const TICK_STEPS = [[1], [1, 3], [1, 2, 5], [1, 1.5, 2, 3, 5, 7]];

export interface Tick {
  at: number;
  label: string;
}

/** Places values along an axis, in percent of its length. */
export interface Scale {
  at(value: number): number;
  ticks: Tick[];
}

/** From just under the smallest value to just over the largest, with round values between them as ticks. */
export function logScale(values: readonly number[], format: (value: number) => string = formatTick, fewest = 2): Scale {
  const [least = 1, most = 1] = extent(values);
  const [from, to] = [least / MARGIN, most * MARGIN];
  const within = (steps: number[]): number[] =>
    roundValues(from, to, steps).filter((tick) => tick >= from && tick <= to);
  const ticks = TICK_STEPS.map(within).find(({ length }) => length >= fewest) ?? [Number(least.toPrecision(2))];
  return scaleOf(scaleLog([from, to], [0, 100]), ticks, format);
}

/** With ticks at 1 and 3, which leaves less of a tall chart empty. */
export function fineLogScale(seconds: readonly number[]): Scale {
  const [least = 1, most = 1] = extent(seconds);
  const candidates = roundValues(least, most, [1, 3]);
  const first = candidates.findLastIndex((tick) => tick <= least);
  const last = candidates.findIndex((tick, index) => index > first && tick >= most);
  const ticks = candidates.slice(first, last + 1);
  return scaleOf(scaleLog([Math.min(...ticks), Math.max(...ticks)], [0, 100]), ticks);
}

/** From zero to a round time at or above the longest. */
export function linearScale(seconds: readonly number[]): Scale {
  const position = scaleLinear([0, max(seconds) ?? 1], [0, 100]).nice(4);
  return scaleOf(position, position.ticks(4));
}

/** The custom properties from which CSS draws a median and its band, in percent of the axis. Finer ones would only make a page larger. */
export function bandStyle({ at }: Scale, { q1, median, q3 }: Quartiles): string {
  const [a, m, b] = [q1, median, q3].map((seconds) => Math.round(at(seconds)));
  return `--a:${a};--m:${m};--b:${b}`;
}

/** The custom property from which CSS draws a grid line under each tick. */
export function gridStyle({ ticks }: Scale): string {
  return `--lines:${ticks.map(({ at }) => `var(--line) ${at}% 0/1px no-repeat`).join()}`;
}

/** To a tenth, which is finer than a pixel on any of the charts. */
function tenths(value: number): number {
  return Math.round(value * 10) / 10;
}

/** In order, and reaching beyond both ends. */
export function roundValues(least: number, most: number, steps: readonly number[]): number[] {
  const powers = range(Math.floor(Math.log10(least)) - 1, Math.ceil(Math.log10(most)) + 2);
  return powers.flatMap((power) => steps.map((step) => Number(`${step}e${power}`)));
}

export function scaleOf(
  position: (value: number) => number,
  ticks: readonly number[],
  format: (value: number) => string = formatTick,
): Scale {
  const at = (value: number): number => tenths(position(value));
  return { at, ticks: ticks.map((value) => ({ at: at(value), label: value === 0 ? "0" : format(value) })) };
}
