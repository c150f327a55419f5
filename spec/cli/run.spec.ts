import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { COMMANDS } from '../../lib/cli/commands';
import { COMMON_OPTIONS, OWN_OPTIONS } from '../../lib/cli/args/options';
import { splitLine } from '../../lib/cli/completion/shell-words';
import { run } from '../../lib/cli/run';
import { UsageError } from '../../lib/util/errors';

const FLAGS = [...COMMON_OPTIONS, ...Object.values(OWN_OPTIONS)].map(({ long }) => long as string);

// It would watch the stdout of the spec itself.
jest.mock('../../lib/cli/render/lost-reader');

afterEach(() => jest.restoreAllMocks());

async function printedBy(...args: string[]) {
  const write = jest.spyOn(process.stdout, 'write').mockReturnValue(true);
  expect(await run(args)).toBe(0);
  return write.mock.calls.map(([text]) => text).join('');
}

test.each([
  ['strat', 'there is no command "strat"; did you mean "start"?'],
  ['constructor', 'there is no command "constructor"; see "simplevisor-ts help"'],
  ['status --jsno', "unknown option '--jsno'; did you mean --json?"],
  ['restart', `"restart" takes PATH...; for the whole tree, give the root's name`],
  ['single web', '"single" takes no path'],
  ['signal HUP', '"signal" takes SIGNAL PATH'],
  ['check --daemon', '"check" does not take --daemon'],
  ['start web --daemon', '--daemon is for starting the whole tree'],
  ['check web --repair', '--repair is for the whole tree'],
  ['start --interval 0', 'Give seconds above 0'],
  ['start --log loud', 'Give one of stdout, file, syslog, null'],
  ['start --loglevel loud', 'Give one of debug, info, warning, error, critical'],
  ['start --store=', 'Give a path'],
  ['start --conf', 'argument missing'],
  ['config --format nagios', '"config" has no format "nagios"; give one of yaml, json'],
  ['check --timeout 5', '--timeout is for --format nagios'],
  ['check --format nagios --repair', 'leave out --repair'],
  ['check --format nagios --help', 'nothing was checked'],
  ['completion csh', 'give one of bash, zsh, fish'],
  ['logs -n 1.5', 'Give a whole number'],
])('"%s" is a usage error', async (words, message) => {
  const error = await run(words.split(' ')).catch((thrown) => thrown);
  expect([error instanceof UsageError, error.message]).toEqual([true, expect.stringContaining(message)]);
});

test('help lists every command by task, with the compatibility names last, and leaves options to each command', async () => {
  const help = await printedBy('help');
  expect(Object.keys(COMMANDS).filter((name) => !new RegExp(`^  ${name} `, 'm').test(help))).toEqual([]);
  expect(help).toMatch(/^Run a tree:\n {2}start [^]*^For users of simplevisor and supervisord:\n {2}wake_up /m);
  expect(help).not.toMatch(/^ +-/m);
});

test.each(['pod', 'rst'])('%s names every command and option', async (form) => {
  const help = await printedBy(form);
  expect([...Object.keys(COMMANDS), ...FLAGS].filter((name) => !help.includes(name))).toEqual([]);
});

test("a command's help has its own options, an example and its exit codes", async () => {
  const help = await printedBy('check', '--help');
  expect(help).toMatch(/--quiet[^]*simplevisor-ts check --quiet[^]*--conf[^]*Exit code: 0 if all is as expected/);
  expect(help).not.toContain('--daemon');
});

test('every example is a command line that its own command takes', async () => {
  for (const [name, entry] of Object.entries(COMMANDS)) {
    const ran = jest.spyOn(entry, 'run').mockResolvedValue(0);
    for (const example of entry.examples) await run(splitLine(`${example.replace(/ [>|].*/, '')} `).before);
    expect([name, ran.mock.calls.length]).toEqual([name, entry.examples.length]);
  }
});

test('the reference names every command and option', () => {
  const page = readFileSync(join(__dirname, '../../docs/reference/commands.md'), 'utf8');
  expect([...Object.keys(COMMANDS), ...FLAGS].filter((name) => !page.includes(`\`${name}`))).toEqual([]);
});
