/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export function sumOf<Item>(items: readonly Item[], amountOf: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + amountOf(item), 0);
}

/**
 * The value that this share of the values do not exceed, rounded to one of them: up, unless `round` says otherwise.
 * Zero when there are none.
 */
export function quantile(values: ArrayLike<number>, share: number, round = Math.ceil): number {
  return Float64Array.from(values).sort()[round((values.length - 1) * share)] ?? 0;
}

/** Zero when there are no items. */
export function medianOf<Item>(items: readonly Item[], amountOf: (item: Item) => number): number {
  const values = Float64Array.from(items.map(amountOf)).sort();
  return ((values[(values.length - 1) >> 1] ?? 0) + (values[values.length >> 1] ?? 0)) / 2;
}

/** The value for a key, which is made and added if the map lacks it. */
export function entryOf<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  const known = map.get(key);
  if (known !== undefined) return known;
  const made = make();
  map.set(key, made);
  return made;
}
