import { type Command, CommanderError, type Option, type OptionValues } from 'commander';
import { UsageError } from '../../util/errors';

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
