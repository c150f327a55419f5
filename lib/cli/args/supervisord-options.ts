import { Command, InvalidArgumentError, Option } from 'commander';
import { parseSize } from '../../config';
import { UsageError } from '../../util/errors';
import { type Parsed, parseWith, path, paths, wholeNumber } from './parse';

export interface SupervisordFlags {
  readonly nodaemon?: true;
  readonly silent?: true;
  readonly user?: string;
  readonly umask?: number;
  readonly identifier?: string;
  readonly childlogdir?: string;
  readonly logfile_maxbytes?: number;
  readonly logfile_backups?: number;
  readonly minfds?: number;
  readonly minprocs?: number;
}

const count = wholeNumber(0, Number.MAX_SAFE_INTEGER);

/** Only `start` takes these, as other commands have their own use for `-n` and `-q`. */
export const SUPERVISORD_OPTIONS = {
  nodaemon: new Option('-n, --nodaemon', 'stay in the foreground, whatever the config says').conflicts('daemon'),
  silent: new Option('-s, --silent', 'do not echo the log file to stdout'),
  user: new Option('-u, --user <user>', 'the user to become'),
  umask: new Option('-m, --umask <octal>', 'our umask').argParser(umask),
  identifier: new Option('-i, --identifier <name>', 'our name to XML-RPC clients and event listeners'),
  childlogdir: new Option('-q, --childlogdir <folder>', "where services' default logs go").argParser(path),
  logfile_maxbytes: new Option('-y, --logfile_maxbytes <size>', 'when to rotate the log file').argParser(maxSize),
  logfile_backups: new Option('-z, --logfile_backups <count>', 'how many rotated ones to keep').argParser(count),
  minfds: new Option('-a, --minfds <count>', 'the least limit on open files').argParser(count),
  minprocs: new Option('--minprocs <count>', 'the least limit on processes').argParser(count),
} satisfies Record<keyof SupervisordFlags, Option>;

/** These are supervisord's names for options of ours. */
const ALIASES = [new Option('--configuration <file>').argParser(paths), new Option('-j <file>').argParser(path)];

/** Returns undefined unless the command is `start`. `ours` are the other options that it takes. */
export function parseStart<Flags extends object>(
  ours: readonly Option[],
  args: readonly string[],
): Parsed<Flags> | undefined {
  const options = [...ours, ...Object.values(SUPERVISORD_OPTIONS), ...ALIASES];
  if (firstWord(options, args) !== 'start') return undefined;
  const { flags, words } = parseWith<Flags & { configuration?: string[]; j?: string }>(new Command(), options, args);
  const misplaced = Object.entries(SUPERVISORD_OPTIONS).find(([key]) => key in flags)?.[1];
  if (misplaced && words.length > 1) {
    throw new UsageError(`${misplaced.long} is for starting the whole tree; leave out either it or the path`);
  }
  const { configuration: conf, j: pidfile } = flags;
  return { flags: { ...(conf && { conf }), ...(pidfile && { pidfile }), ...flags }, words };
}

/** Finds the command's name. It checks no value, since the options may turn out to be another command's. */
function firstWord(options: readonly Option[], args: readonly string[]): string | undefined {
  const takeValues = options.flatMap(({ required, short, long }) => (required ? [short, long] : []));
  const takesValue = (arg = ''): boolean => takeValues.includes(/^-[ns]+\w$/.test(arg) ? `-${arg.at(-1)}` : arg);
  return args.find((arg, index) => !arg.startsWith('-') && !takesValue(args[index - 1]));
}

function umask(text: string): number {
  if (!/^0*[0-7]{1,3}$/.test(text)) throw new InvalidArgumentError('Give octal digits, such as 022.');
  return parseInt(text, 8);
}

function maxSize(text: string): number {
  const bytes = parseSize(text);
  if (bytes === undefined) throw new InvalidArgumentError('Give a size such as 50MB, or 0 for never.');
  return bytes || Infinity;
}
