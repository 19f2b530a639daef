/**
 * A part of `items` that still `holds`, and from which nothing more can go, or null if that takes more than `most`.
 * All of them must hold together. This is Junker's QuickXplain, which needs about k·log(n/k) tests to find k of n.
 */
export async function minimalSubset<T>(
  items: readonly T[],
  holds: (subset: T[]) => Promise<boolean>,
  most: number,
): Promise<T[] | null> {
  let needed = 0;
  const within = async (given: T[], rest: T[], hasGrown: boolean): Promise<T[]> => {
    if (needed > most || (hasGrown && (await holds(given)))) return [];
    if (rest.length <= 1) {
      needed++;
      return rest;
    }
    const [first, second] = [rest.slice(0, rest.length >> 1), rest.slice(rest.length >> 1)];
    const ofSecond = await within([...given, ...first], second, true);
    return [...(await within([...given, ...ofSecond], first, ofSecond.length > 0)), ...ofSecond];
  };
  const subset = await within([], [...items], false);
  return needed > most ? null : subset;
}

/** The least count up to `total` that `holds`, where `total` does and 0 does not. */
export async function leastCount(total: number, holds: (count: number) => Promise<boolean>): Promise<number> {
  let [low, high] = [0, total];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (await holds(middle)) high = middle;
    else low = middle;
  }
  return high;
}

/** The items without as many at their end, and then at their start, as can go. All of them must hold together. */
export async function shortestRun<T>(items: readonly T[], holds: (run: T[]) => Promise<boolean>): Promise<T[]> {
  const start = items.slice(0, await leastCount(items.length, (count) => holds(items.slice(0, count))));
  return start.slice(-(await leastCount(start.length, (count) => holds(start.slice(-count)))));
}
