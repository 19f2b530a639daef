import { extent, max, range } from "d3-array";
import { scaleLinear, scaleLog } from "d3-scale";
import { formatTick } from "./format.ts";
import type { Quartiles } from "./statistics.ts";

export interface Tick {
  at: number;
  label: string;
}

/** Places seconds along an axis, in percent of its length. The ticks are evenly spaced, from end to end. */
export interface Scale {
  at(seconds: number): number;
  ticks: Tick[];
}

/** Over whole powers of ten. */
export function logScale(seconds: readonly number[]): Scale {
  const [least = 1, most = 1] = extent(seconds);
  const first = Math.floor(Math.log10(least));
  const last = Math.max(first + 1, Math.ceil(Math.log10(most)));
  const position = scaleLog([10 ** first, 10 ** last], [0, 100]);
  return scaleOf(
    position,
    range(first, last + 1).map((power) => 10 ** power),
  );
}

/** From zero to a round time at or above the longest. */
export function linearScale(seconds: readonly number[]): Scale {
  const position = scaleLinear([0, max(seconds) ?? 1], [0, 100]).nice(4);
  return scaleOf(position, position.ticks(4));
}

/** From zero to the longest time itself, for bars that carry their own figures. */
export function barScale(seconds: readonly number[]): Scale {
  return scaleOf(scaleLinear([0, max(seconds) ?? 1], [0, 100]), []);
}

/** The custom properties from which CSS draws a median and its band. */
export function bandStyle({ at }: Scale, { q1, median, q3 }: Quartiles): string {
  return `--a:${at(q1)}%;--m:${at(median)}%;--b:${at(q3)}%`;
}

/** The custom property from which CSS draws a grid line under each tick. */
export function gridStyle({ ticks }: Scale): string {
  return `--steps:${ticks.length - 1}`;
}

/** To a tenth, which is finer than a pixel on any of the charts. */
export function tenths(value: number): number {
  return Math.round(value * 10) / 10;
}

function scaleOf(position: (seconds: number) => number, ticks: number[]): Scale {
  const at = (seconds: number): number => tenths(position(seconds));
  return { at, ticks: ticks.map((seconds) => ({ at: at(seconds), label: seconds === 0 ? "0" : formatTick(seconds) })) };
}
