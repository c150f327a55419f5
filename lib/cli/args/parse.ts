import { type Command, CommanderError, InvalidArgumentError, type Option, type OptionValues } from 'commander';
import { parseDuration } from '../../config';
import { UsageError } from '../../util/errors';
import { resolvePath } from '../../util/links';
import { startingFolder } from '../starting-folder';

export interface Parsed<Flags> {
  readonly flags: Flags;
  readonly words: string[];
}

/** Separates options from other words. It throws a mistake, where commander would print it and exit. */
export function parseWith<Flags extends OptionValues>(
  parser: Command,
  options: readonly Option[],
  args: readonly string[],
): Parsed<Flags> {
  parser.helpOption(false).argument('[words...]');
  for (const option of options) parser.addOption(option);
  try {
    parser
      .exitOverride()
      .configureOutput({ outputError: () => undefined })
      .parse(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    throw new UsageError(error.message.replace(/^error: /, '').replace(/\n\(Did (.*)\)/, '; did $1'));
  }
  return { flags: parser.opts<Flags>(), words: parser.args };
}

export function path(text: string): string {
  if (text === '') throw new InvalidArgumentError('Give a path.');
  return resolvePath(startingFolder(), text);
}

export function paths(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, path(text)];
}

export interface Setting {
  readonly key: string;
  readonly value: string;
}

export function settings(text: string, earlier: readonly Setting[] = []): Setting[] {
  const [, key, value = ''] = /^([^=.]+(?:\.[^=.]+)*)=(.*)$/s.exec(text) ?? [];
  if (key === undefined) throw new InvalidArgumentError('Give KEY=VALUE, such as user=www or env.PORT=80.');
  return [...earlier, { key, value }];
}

export function duration(text: string): number {
  const milliseconds = parseDuration(text);
  if (!milliseconds) throw new InvalidArgumentError('Give seconds above 0, or a duration such as 500ms or 5m.');
  return milliseconds;
}

type ChoiceParser = ((text: string) => string) & { readonly choices: readonly string[] };

/** `usualName` turns other names for a choice into the one in `choices`. */
export function oneOf(choices: readonly string[], usualName = (text: string) => text): ChoiceParser {
  const parse = (text: string): string => {
    const choice = usualName(text).toLowerCase();
    if (!choices.includes(choice)) throw new InvalidArgumentError(`Give one of ${choices.join(', ')}.`);
    return choice;
  };
  return Object.assign(parse, { choices });
}

/** The values that an option takes, if it is parsed by `oneOf`. */
export function choicesOf({ parseArg }: Option): readonly string[] | undefined {
  return (parseArg as Partial<ChoiceParser> | undefined)?.choices;
}

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(
      `Give a whole number from ${min}${max < Number.MAX_SAFE_INTEGER ? ` to ${max}` : ' up'}.`,
    );
  };
}
