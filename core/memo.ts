/** `compute`, asked again only when the key differs from the last one. */
export function rememberingLast<K extends string | number, V>(compute: (key: K) => V): (key: K) => V {
  let last: { key: K; value: V } | undefined;
  return (key) => (last?.key === key ? last : (last = { key, value: compute(key) })).value;
}

const REMEMBERED_KEYS = 256;

/** `compute`, asked once for each key, where there are only a few. Many keys cost time, and no memory. */
export function remembering<K, V>(compute: (key: K) => V): (key: K) => V {
  const values = new Map<K, V>();
  return (key) => {
    let value = values.get(key);
    if (value === undefined) {
      if (values.size >= REMEMBERED_KEYS) values.clear();
      values.set(key, (value = compute(key)));
    }
    return value;
  };
}
