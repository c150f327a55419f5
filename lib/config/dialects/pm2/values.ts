// Readers of the values of an app's keys.
import type { Data, Fields } from '../../source/plain-data';
import { refuse } from '../../values/value-error';

/** `--key="a b"`, a word in either quotes, or any other word. */
const WORD = /[^\s"'=]{1,256}=(?:"[^"]*"|'[^']*')|"([^"]*)"|'([^']*)'|\S+/g;

export function text(data: Data): string {
  return typeof data === 'string' || typeof data === 'number' ? String(data) : refuse('give it text');
}

export function texts(data: Data): string[] {
  return itemsOf(data).map((item) => (typeof item === 'boolean' ? String(item) : text(item)));
}

export function flag(data: Data): boolean {
  if (data === true || data === 'true') return true;
  return data === false || data === 'false' ? false : refuse('use true or false');
}

/** A number in quotes counts as one. */
export function amount(data: Data): number {
  const number = typeof data === 'string' && data.trim() ? Number(data) : data;
  return typeof number === 'number' && number >= 0 && number < Infinity ? number : refuse('use a number from 0');
}

/** A whole number, times the worth of its unit if it has one. */
export function scaled(units: Readonly<Record<string, number>>, example: string): (data: Data) => number {
  const form = new RegExp(`^(\\d{1,15})([${Object.keys(units).join('')}]?)$`);
  return (data) => {
    const [, digits, unit = ''] = form.exec(text(data)) ?? refuse(`use a whole number, or such as ${example}`);
    return Number(digits) * (units[unit] ?? 1);
  };
}

export function section(data: Data): Fields {
  return isSection(data) ? data : refuse('give it names, each with its value');
}

export function isSection(data: Data): data is Fields {
  return typeof data === 'object' && data !== null && !Array.isArray(data);
}

export function itemsOf(data: Data): readonly Data[] {
  return Array.isArray(data) ? (data as readonly Data[]) : [data];
}

/** A list is taken as it is. Text has no escapes, and loses only the quotes that begin a word, and empty words. */
export function words(data: Data): string[] {
  if (Array.isArray(data)) return texts(data);
  return Array.from(text(data).matchAll(WORD), ([word, double, single]) => double ?? single ?? word).filter(Boolean);
}

/** A number of milliseconds as our keys take it. */
export function duration(milliseconds: number): string {
  return `${milliseconds}ms`;
}
