/** Wraps `say` so that a message that comes up in batch after batch is said only once. */
export function sayingOnce(say: (message: string) => void): (message: string) => void {
  const said = new Set<string>();
  return (message) => {
    if (!said.has(message)) say(message);
    if (said.size > 1000) said.clear();
    said.add(message);
  };
}
