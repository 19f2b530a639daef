import { isObject } from "../schemas/migrate.ts";

/** Each place at which a stored value differs from the recomputed one. `contrast` stands between them in a message. */
export function differences(
  stated: unknown,
  actual: unknown,
  contrast: string = "in the file, but its samples give",
  path: string = "",
): string[] {
  if (isObject(stated) && isObject(actual)) {
    const names = [...new Set([...Object.keys(stated), ...Object.keys(actual)])];
    return names.flatMap((name) => {
      const inner = /^[a-z]\w*$/i.test(name) ? `${path}${path && "."}${name}` : `${path}[${name}]`;
      return differences(stated[name], actual[name], contrast, inner);
    });
  }
  return stated === actual ? [] : [`${path} is ${shown(stated)} ${contrast} ${shown(actual)}`];
}

function shown(value: unknown): string {
  if (value === undefined) return "absent";
  return isObject(value) ? "an entry" : JSON.stringify(value);
}
