/** A name that is short enough to say aloud, such as 14h05-k3f, and that two consoles will not both choose. */
export function freshName(): string {
  const now = new Date();
  const two = (n: number) => String(n).padStart(2, "0");
  const suffix = Math.floor(Math.random() * 36 ** 3).toString(36).padStart(3, "0");
  return `${two(now.getHours())}h${two(now.getMinutes())}-${suffix}`;
}
