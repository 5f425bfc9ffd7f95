/** Keeps the most recently used values, up to a total weight. */
export class RecentCache<V> {
  private readonly held = new Map<string, V>();
  private weight = 0;

  constructor(
    private readonly maxWeight: number,
    private readonly weigh: (value: V) => number,
  ) {}

  async get(key: string, load: () => Promise<V>): Promise<V> {
    const value = this.held.get(key) ?? (await load());
    this.set(key, value);
    return value;
  }

  set(key: string, value: V): void {
    this.delete(key);
    this.held.set(key, value);
    this.weight += this.weigh(value);
    for (const oldest of this.held.keys()) {
      if (this.weight <= this.maxWeight) break;
      this.delete(oldest);
    }
  }

  private delete(key: string): void {
    const value = this.held.get(key);
    if (value !== undefined) this.weight -= this.weigh(value);
    this.held.delete(key);
  }
}
