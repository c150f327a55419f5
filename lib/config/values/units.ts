const MILLISECONDS = new Map(Object.entries({ '': 1000, ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }));
const MAX_DURATION_MS = 100 * 365 * 86_400_000;

const SIZE_UNIT = /^(?:([kmgt])(?:i?b)?|b?)$/;

/** Whole milliseconds from seconds, or from a number with a unit such as `250ms` or `5m`. */
export function parseDuration(text: string): number | undefined {
  const [amount, unit] = amountAndUnit(text);
  const exact = amount * (MILLISECONDS.get(unit) ?? NaN);
  if (!(exact <= MAX_DURATION_MS)) return undefined;
  return exact > 0 ? Math.max(1, Math.round(exact)) : 0;
}

/** Bytes, from a number with or without a unit such as `50MB`. */
export function parseSize(text: string): number | undefined {
  const [amount, unit] = amountAndUnit(text);
  const match = SIZE_UNIT.exec(unit);
  if (!match || (!match[1] && !Number.isInteger(amount))) return undefined;
  const bytes = Math.round(amount * 1024 ** ' kmgt'.indexOf(match[1] ?? ' '));
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}

function amountAndUnit(text: string): [number, string] {
  const match = /^\+?((?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*([a-z]*)$/.exec(text.trim().toLowerCase());
  return [Number(match?.[1]), match?.[2] ?? ''];
}
