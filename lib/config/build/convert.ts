export function milliseconds(seconds: number | undefined, fallback: number): number {
  return seconds === undefined ? fallback : Math.round(seconds * 1000);
}

export function bound(limit: number | 'unlimited' | undefined): number | undefined {
  return limit === 'unlimited' ? Infinity : limit;
}

export function octal(digits: string | undefined): number | undefined {
  return digits === undefined ? undefined : parseInt(digits, 8);
}

/** Drops the fields that are undefined, so that a spec is the same before and after a trip through JSON. */
export function defined<Fields extends object>(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Fields;
}
