import type { IncomingMessage } from 'node:http';
import { UsageError } from '../../util/errors';

/** A request's parameters. One that the route does not take is refused: a misspelt `dry_run` must not reload. */
export class QueryParams {
  private readonly given: URLSearchParams;

  constructor({ url = '' }: IncomingMessage, taken: readonly string[]) {
    this.given = new URLSearchParams(url.replace(/^[^?]*/, ''));
    for (const name of this.given.keys()) {
      if (!taken.includes(name)) throw new UsageError(`there is no parameter "${name}"; give ${taken.join(' or ')}`);
      if (this.given.getAll(name).length > 1) throw new UsageError(`give "${name}" only once`);
    }
  }

  optional(name: string): string | undefined {
    const value = this.given.get(name) ?? undefined;
    if (value === '') throw new UsageError(`"${name}" is empty; give it a value`);
    return value;
  }

  required(name: string): string {
    const value = this.optional(name);
    if (value === undefined) throw new UsageError(`this route needs "${name}" in its query string`);
    return value;
  }

  choice<Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    const value = this.optional(name);
    const choice = choices.find((each) => each === value);
    if (choice !== value) throw new UsageError(`"${name}" must be ${choices.join(' or ')}`);
    return choice;
  }

  flag(name: string): boolean {
    return this.choice(name, ['true', 'false']) === 'true';
  }

  wholeNumber(name: string, min: number, max: number): number | undefined {
    const value = this.optional(name);
    if (value === undefined) return undefined;
    if (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
    throw new UsageError(`"${name}" must be a whole number from ${min} to ${max}`);
  }
}
