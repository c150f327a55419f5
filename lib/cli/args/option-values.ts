import { resolve } from 'node:path';
import { InvalidArgumentError } from 'commander';
import { parseDuration } from '../../config';

export function path(text: string): string {
  if (text === '') throw new InvalidArgumentError('Give a path.');
  return resolve(text);
}

/** Collects the values of an option that may be repeated. */
export function paths(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, path(text)];
}

export function duration(text: string): number {
  const milliseconds = parseDuration(text);
  if (!milliseconds) throw new InvalidArgumentError('Give seconds above 0, or a duration such as 500ms or 5m.');
  return milliseconds;
}

export function oneOf(choices: readonly string[]): (text: string) => string {
  return (text) => {
    if (!choices.includes(text.toLowerCase())) throw new InvalidArgumentError(`Give one of ${choices.join(', ')}.`);
    return text.toLowerCase();
  };
}

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(
      `Give a whole number from ${min}${max < Number.MAX_SAFE_INTEGER ? ` to ${max}` : ' up'}.`,
    );
  };
}
