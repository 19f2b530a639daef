/** Computes the answer for each key once. */
export function memoize<Key, Answer>(compute: (key: Key) => Answer): (key: Key) => Answer {
  const known = new Map<Key, { answer: Answer }>();
  return (key) => {
    const entry = known.get(key) ?? { answer: compute(key) };
    known.set(key, entry);
    return entry.answer;
  };
}
