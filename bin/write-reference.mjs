// Writes docs/reference/keys.md from the declarations in lib/config/schema. With --print it prints the page instead.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './dist.mjs';
import { importSource } from './import-source.mjs';

const schema = await importSource(
  ...['command', 'entry', 'json-schema', 'key', 'script', 'settings', 'supervisor', 'watch'].map(
    (name) => `config/schema/${name}`,
  ),
);
const { commandKeys, defaultOf, namesWhere, stepKeys } = schema;

const code = (text) => `\`${text}\``;
const listOf = (names) => new Intl.ListFormat('en-GB').format(names.map(code));
const commandNames = (test) => listOf(namesWhere(commandKeys, test));

function typeCell(key) {
  if (!key.entries) return key.label;
  const one = key.shorthand ? `section, or its ${code(key.shorthand.key)} alone` : 'section';
  return key.isList ? `${one}, or a list of them` : one;
}

function defaultCell(key) {
  if (key.required) return 'required';
  const values = [defaultOf(key) ?? []].flat().filter((value) => typeof value !== 'object');
  return key.defaultText ?? values.map(code).join(', ');
}

/** A section's keys follow it, as `section.key`. Steps have a table of their own. */
function rowsOf(entries, prefix = '', allRestart = false) {
  return Object.entries(entries).flatMap(([name, key]) => {
    const restarts = allRestart || key.restarts === true;
    const cells = [
      code(prefix + name),
      typeCell(key),
      defaultCell(key),
      restarts ? 'yes' : (key.restarts ?? ''),
      key.description,
    ];
    const row = `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
    const isExpanded = key.entries && ![stepKeys, schema.defaultKeys].some(({ entries }) => entries === key.entries);
    return [row, ...(isExpanded ? rowsOf(key.entries, `${prefix}${name}.`, restarts) : [])];
  });
}

function table(entries, onChange) {
  return [`| key | value | default | ${onChange} | meaning |`, '|---|---|---|---|---|', ...rowsOf(entries)].join('\n');
}

const stepsOwn = Object.entries(stepKeys.entries).filter(([name, key]) => key !== commandKeys.entries[name]);

const page = `# Config keys

<!-- Do not edit. \`node bin/write-reference.mjs\` writes this page from the declarations in lib/config/schema. -->

A config has an \`entry\`, which is the root of the tree, and may have a \`simplevisor\` section of [settings](#settings).
An entry with \`children\` is a [supervisor](#supervisors), one with \`command\` a [command service](#commands), one with
\`control\` or \`start\` a [script service](#scripts), and one with \`steps\` a [watch](#watches). The root may be any of them.

In the tables, \`ready.tcp\` means the key \`tcp\` in the section \`ready\`. Where a list is wanted, a single item will do.
The [config reference](config.md) says how to write durations, sizes, paths, variables and includes.

## Settings

These keys go in the \`simplevisor\` section. A [reload](../how-to/reload.md) cannot change those marked "stop and start":
stop the daemon and start it again.

${table(schema.settingsKeys.entries, 'stop and start')}

## Supervisors

A supervisor starts its children, and restarts them when they fail.

Here and below, "restarts" marks the keys whose change makes a reload restart the services that it affects. Other
changes apply with no restart. An entry with a new name or of another kind is a new entry, which replaces the old one.

${table(schema.supervisorKeys.entries, 'restarts')}

## Commands

A command service is a program that stays in the foreground. The supervisor starts it and owns its process.

${table(commandKeys.entries, 'restarts')}

A task of the [library](library.md) takes ${commandNames((key) => key.task)}.

## Scripts

A script service is driven by commands, as with an init script. It needs \`control\` or \`start\`.

No shell runs these commands. A string is split on white space and each word is URL-decoded, so \`hello%20world\` is one
word. A list is taken as it is.

${table(schema.scriptKeys.entries, 'restarts')}

## Watches

A watch is a pipeline that runs at the start, and again whenever its files change. See [Watching files](../how-to/watch.md).
Its \`window\` and \`adjustments\` count the deaths of its daemon steps. "Runs again" marks the keys whose change makes a
reload run the pipeline again.

${table(schema.watchKeys.entries, 'runs again')}

## Steps

${table(Object.fromEntries(stepsOwn), 'runs again')}

A step also takes the keys of a [command](#commands). A change to \`restart_policy\`, or to a key that restarts a command,
runs the pipeline again.

- A step takes none of ${commandNames((key) => key.step === 'never')}.
- Only a daemon step takes ${commandNames((key) => key.step === 'daemon')}.
- A hook gets these keys from its step: ${commandNames((key) => key.step === undefined)}.
`;

if (process.argv.includes('--print')) process.stdout.write(page);
else writeFileSync(join(root, 'docs/reference/keys.md'), page);
