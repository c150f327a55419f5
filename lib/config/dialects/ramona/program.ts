import { delimiter } from 'node:path';
import * as is from '../../schema/values';
import type { Mapping } from '../../source/ast';
import type { Fields } from '../../syntax/ini/section';
import { refuse } from '../../values/value-error';
import { commandWords } from '../supervisord/words';
import { type RamonaEnv, variablesFor, withVariables } from './environment';
import type { RamonaFiles } from './files';
import { type Logs, readStreams } from './logs';
import type { Mail } from './mail';
import type { ProgramSection, RamonaSection } from './section';

const KILLBY = ['TERM', 'INT', 'TERM', 'INT', 'TERM', 'INT', 'KILL'];
const ORIGINS = { notify_to: 'notify_fatal', notify_when: 'notify_fatal' };

export function readProgram(program: ProgramSection, files: RamonaFiles, logs: Logs, mail: Mail): Mapping {
  const { name, label } = program.content;
  const variables = new Map([
    ['RAMONA_CONFIG', files.named.join(delimiter)],
    ['RAMONA_CONFIG_WINC', [...files.named, ...files.included].join(delimiter)],
    ...variablesFor(program, files, program.text('env')),
    ['RAMONA_SECTION', name],
  ]);
  const directory = program.parse('directory', (text) =>
    program.absolute(withVariables(text, variables, program), program.folder),
  );
  const streams = readStreams(program, logs);
  const fields = {
    name: label,
    // Ramona starts the highest first, and we the lowest.
    priority: 0 - (program.get('priority', is.integer) ?? 100),
    // A disabled service needs a command all the same.
    command: readCommand(program, variables) ?? ['false'],
    directory: directory ?? program.folder,
    env: Object.fromEntries(variables),
    ...readLifecycle(program),
    ...streams,
    ...mail.routingOf(program, streams.stderr === undefined),
  };
  const disabled = program.get('disabled', is.flag) || undefined;
  const entry = program.locate(
    { ...fields, disabled: program.reportFaults(`${label} is disabled`) ?? disabled },
    { ...ORIGINS, command: commandKeyOf(program) },
  );
  files.size.add(JSON.stringify(fields).length, entry.at);
  return entry;
}

export function commandKeyOf(program: RamonaSection): string {
  return program.raw('command') === undefined && program.raw('cmd') !== undefined ? 'cmd' : 'command';
}

function readCommand(program: RamonaSection, variables: RamonaEnv): string[] | undefined {
  const key = commandKeyOf(program);
  program.require(key);
  return program.parse(key, (text) => {
    if (text.startsWith('<')) refuse('use <httpfend> or a program');
    // Ramona doubles each backslash before it splits, for the sake of Windows paths.
    const words = commandWords(text.replaceAll('\\', '\\\\')).map((word) => withVariables(word, variables, program));
    return words[0] ? words : refuse('start it with a program');
  });
}

function readLifecycle(program: RamonaSection): Fields {
  program.parse('stdin', (text) => text === '<null>' || refuse('use <null>'));
  return {
    umask: program.raw('umask') ? program.get('umask', is.umask) : undefined,
    limits: { core: program.get('coredump', is.flag) ? 'unlimited' : undefined },
    restart_policy: program.get('autorestart', is.flag) ? 'permanent' : 'fatal',
    // Any exit that nobody asked for is fatal.
    exit_codes: [],
    start_grace: program.get('starttimeout', is.duration) ?? 0.5,
    start_retries: 0,
    stop_signals: program.get('killby', is.signals) ?? KILLBY,
    stop_timeout: program.get('stoptimeout', is.duration) ?? 3,
    stop_scope: program.get('processgroup', is.flag) === false ? 'leader' : undefined,
    leftovers: 'keep',
  };
}
