// The few spellings that a rule needs to give its reason.

export function formatShare(share: number): string {
  return `${Math.round(share * 100)}%`;
}

export function formatNumber(count: number): string {
  return count.toLocaleString("en-US");
}

export function formatCount(count: number, one: string, many = `${one}s`): string {
  return `${formatNumber(count)} ${count === 1 ? one : many}`;
}

// Not Intl.ListFormat, whose output depends on the version of Node.
export function formatList(items: readonly string[]): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} and ${items.at(-1)}`;
}

export function formatFactor(factor: number): string {
  return `${factor.toFixed(factor < 9.95 ? 1 : 0)}×`;
}

const NAMES_SHOWN = 8;

/** The first few of a list, and how many more there are. */
export function shortList(names: readonly string[]): string {
  const more = names.length - NAMES_SHOWN;
  return names.slice(0, NAMES_SHOWN).join(", ") + (more > 0 ? ` and ${more} more` : "");
}
