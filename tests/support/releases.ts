/** The real checkers that tests run. */
export const RELEASES = {
  ty: "1.5.0",
  pyrefly: "1.5.3",
  mypy: "2.5.0",
  pyright: "1.1.414",
  basedpyright: "1.40.2",
  zuban: "0.11.1",
};

export function pinned(...names: (keyof typeof RELEASES)[]) {
  const chosen = Object.entries(RELEASES).filter(([name]) => names.length === 0 || names.some((each) => each === name));
  return chosen.map(([name, version]) => `${name}==${version}`);
}
