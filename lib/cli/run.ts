import { Command, Option } from 'commander';
import { closest, distance } from 'fastest-levenshtein';
import { version } from '../../package.json';
import { UsageError } from '../util/errors';
import { COMMON_OPTIONS, type Flags, OWN_OPTIONS } from './args/options';
import { type Parsed, parseWith } from './args/parse';
import { parseStart, SUPERVISORD_OPTIONS } from './args/supervisord-options';
import { type CommandEntry, COMMANDS } from './commands';
import { operandsOf } from './help/contents';
import { podHelp, rstHelp } from './help/manual';
import { commandHelp, generalHelp } from './help/text';
import { endWithReader, print } from './render/terminal';
import { startingFolder } from './starting-folder';
import { withGlobalConfig } from './target/global-tree';

type OwnKey = keyof typeof OWN_OPTIONS;

const HELP_AND_VERSION = [new Option('-h, --help'), new Option('-v, --version')];

export async function run(args: readonly string[]): Promise<number> {
  startingFolder();
  if (args[0] === '__complete') return (await import('./completion')).complete(args.slice(1));
  const { flags, words } = parse(args);
  const [name, ...rest] = words;
  // A monitor would take their exit code for an OK.
  if (flags.format === 'nagios' && (flags.help ?? flags.version))
    throw new UsageError('nothing was checked; for help or the version, leave out --format nagios');
  if (flags.version) return show(`simplevisor-ts ${version}`);
  if (name === 'man') return show((await import('./help/man-page')).manPage());
  if (name === 'pod' || name === 'rst') return show(name === 'pod' ? podHelp() : rstHelp());
  if (name === 'help' || flags.help) {
    const topic = name === 'help' ? rest[0] : name;
    return show(topic === undefined ? generalHelp() : commandHelp(topic, entryOf(topic)));
  }
  if (name === undefined) throw new UsageError(`give a command\n\n${generalHelp()}`);

  const entry = entryOf(name);
  const { operands: wanted = [], options = [] } = entry;
  const command = entry.takesCommand && args.includes('--') ? args.slice(args.indexOf('--') + 1) : [];
  const operands = rest.slice(0, Math.max(0, rest.length - command.length));
  if (
    (operands.length > wanted.length && !wanted.at(-1)?.includes('...')) ||
    operands.length < wanted.filter((operand) => !operand.startsWith('[')).length
  ) {
    const hint = name.startsWith('restart') ? "; for the whole tree, give the root's name" : '';
    throw new UsageError(`"${name}" takes ${operandsOf(entry).join(' ') || 'no path'}${hint}`);
  }
  for (const [key, option] of Object.entries(OWN_OPTIONS)) {
    if (key in flags && !options.some((taken) => taken === key)) {
      throw new UsageError(`"${name}" does not take ${option.long}; see "simplevisor-ts help ${name}"`);
    }
  }
  if (flags.format !== undefined && !entry.formats?.includes(flags.format))
    throw new UsageError(`"${name}" has no format "${flags.format}"; give one of ${entry.formats?.join(', ')}`);
  if (name === 'logs' || name === 'events' || flags.watch) endWithReader();
  const given = command.length > 0 ? { ...flags, command } : flags;
  return entry.run(entry.readsGlobalItself ? given : withGlobalConfig(given), ...operands);
}

// All commands share one parser, so that any option may come before or after the command.
function parse(args: readonly string[]): Parsed<Flags & { help?: true; version?: true }> {
  const options = optionsWith(Object.keys(OWN_OPTIONS) as OwnKey[]);
  // `start` is an exception, because it takes supervisord's options too.
  const start = args.includes('start') && parseStart<Flags>(optionsWith(entryOf('start').options), args);
  if (start) return start;
  // So is `ctl`, which parses supervisorctl's options itself. All that follows it is left as words.
  const upToCommand = args.includes('ctl') ? parseWith(new Command().passThroughOptions(), options, args) : undefined;
  return upToCommand?.words[0] === 'ctl' ? upToCommand : parseWith(new Command(), options, args);
}

/** What every command takes, and these of its own. supervisord's are left to `parseStart`. */
function optionsWith(keys: readonly OwnKey[] = []): Option[] {
  const own = keys.flatMap((key) => (key in SUPERVISORD_OPTIONS ? [] : OWN_OPTIONS[key]));
  return [...HELP_AND_VERSION, ...COMMON_OPTIONS, ...own];
}

function entryOf(name: string): CommandEntry {
  const entry = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (entry) return entry;
  const nearest = closest(name, Object.keys(COMMANDS));
  const hint = distance(name, nearest) <= name.length / 2 ? `did you mean "${nearest}"?` : 'see "simplevisor-ts help"';
  throw new UsageError(`there is no command "${name}"; ${hint}`);
}

function show(text: string): number {
  print(text.split('\n'));
  return 0;
}
