const NAMES_SHOWN = 8;

/** The first few of a list, and how many more there are. */
export function shortList(names: readonly string[]): string {
  const more = names.length - NAMES_SHOWN;
  return names.slice(0, NAMES_SHOWN).join(", ") + (more > 0 ? ` and ${more} more` : "");
}
