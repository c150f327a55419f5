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
  const given = Object.keys(fields).filter((key) => fields[key as keyof Fields] !== undefined);
  return Object.fromEntries(given.map((key) => [key, fields[key as keyof Fields]])) as Fields;
}

/** `usual` itself where `made` has the very same fields, so that a thousand services hold one copy of it. */
export function orUsual<Fields extends object>(made: Fields, usual: Fields): Fields {
  const keys = Object.keys(made) as (keyof Fields)[];
  return keys.length === Object.keys(usual).length && keys.every((key) => made[key] === usual[key]) ? usual : made;
}
