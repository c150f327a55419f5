export function count(name: string, text: string, least: number) {
  const value = Number(text);
  if (!Number.isInteger(value) || value < least) throw new Error(`--${name} takes a whole number from ${least} up`);
  return value;
}
