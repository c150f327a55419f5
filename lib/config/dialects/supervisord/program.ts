import { resolvePath } from '../../../util/links';
import * as is from '../../schema/values';
import type { Mapping } from '../../source/ast';
import { VALUE_BYTES } from '../../source/limits';
import type { Fields, SectionView } from '../../syntax/ini/section';
import { ValueError } from '../../values/value-error';
import { readEnvironment } from './environment';
import { warnOfSplitFolder } from './expand';
import { allowAddOnKeys, readAdditions, readListener, readSocket } from './extra-keys';
import { readOutput } from './logs';
import type { Inheritance } from './settings';
import { commandWords } from './words';

/** One of a program's `numprocs`. */
export interface ProcessEntry {
  readonly name: string;
  readonly entry: Mapping;
}

const POLICY = is.choice(['unexpected', 'true', 'yes', 'on', '1', 'false', 'no', 'off', '0']);
const RETRIES = is.countLimit(0);
/** supervisord waits 1, 2 and 3 seconds before its three retries. */
const BACKOFF = { initial: 1, max: 3 };

const ORIGINS = { name: 'process_name', env: 'environment', socket_listen: 'socket', listener_events: 'events' };

/** The processes of a `[program:x]`, `[fcgi-program:x]` or `[eventlistener:x]`, as members of `group`. */
export function readProcesses(program: SectionView, group: string, inherited: Inheritance): ProcessEntry[] {
  const section = inGroup(program, group);
  const numprocs = numprocsOf(program, group);
  const first = section.get('numprocs_start', is.integer) ?? 0;
  const shared = { ...readLifecycle(section), ...readSocket(section), ...readListener(section) };
  section.require('command');
  allowAddOnKeys(section);
  const isNumbered = section.raw('process_name')?.includes('%(process_num)');
  if (numprocs > 1 && !isNumbered) {
    section.error('numprocs', 'several processes need several names, put %(process_num)d in process_name');
  }

  // One process is read even if `numprocs` is 0, so that its mistakes are reported.
  return section.content.expander.size
    .repeat((isNumbered && numprocs) || 1, section.placeOf('numprocs'), (index) =>
      readProcess(section.with({ process_num: first + index, numprocs }), group, shared, inherited),
    )
    .slice(0, numprocs)
    .filter((process) => process !== undefined);
}

export function numprocsOf(program: SectionView, group: string): number {
  return Math.max(0, inGroup(program, group).get('numprocs', is.integer) ?? 1);
}

function inGroup(program: SectionView, group: string): SectionView {
  return program.with({ program_name: program.content.label, group_name: group });
}

function readProcess(
  outer: SectionView,
  group: string,
  shared: Fields,
  inherited: Inheritance,
): ProcessEntry | undefined {
  const { folder, environment, stripAnsi, serverUrl } = inherited;
  const own = readEnvironment(outer);
  const section = outer.withEnvironment(own);
  const name = section.text('process_name') ?? section.content.label;
  const url = outer.text('serverurl');
  const env = {
    SUPERVISOR_ENABLED: '1',
    SUPERVISOR_PROCESS_NAME: name,
    SUPERVISOR_GROUP_NAME: group,
    SUPERVISOR_SERVER_URL: url?.toUpperCase() === 'AUTO' || url === undefined ? serverUrl : url || undefined,
    ...Object.fromEntries([...environment, ...own]),
  };
  const command = readCommand(section);
  const fields = {
    name,
    ...command,
    directory: resolvePath(folder, section.text('directory') ?? ''),
    env,
    ...shared,
    ...readOutput(section, folder),
    strip_ansi: stripAnsi || undefined,
  };
  const entry = section.locate({ ...fields, ...readAdditions(section, fields) }, ORIGINS);
  section.content.expander.size.add(JSON.stringify(fields).length + VALUE_BYTES, entry.at);
  return command && { name, entry };
}

function readLifecycle(section: SectionView): Fields {
  const user = section.get('user', is.text);
  const autorestart = section.get('autorestart', POLICY) ?? 'unexpected';
  const always = ['true', 'yes', 'on', '1'].includes(autorestart);
  // `killasgroup` is checked but has no effect, since a stop always ends the rest of the process group.
  section.get('killasgroup', is.flag);
  return {
    user,
    user_env: section.get('user_env', is.flag) ?? (user === undefined ? undefined : false),
    umask: section.get('umask', is.umask),
    autostart: section.get('autostart', is.flag),
    restart_policy: autorestart === 'unexpected' ? 'transient' : always ? 'permanent' : 'temporary',
    exit_codes: section.raw('exitcodes') === '' ? [] : section.get('exitcodes', is.exitCodes),
    start_grace: section.get('startsecs', is.duration) ?? 1,
    start_retries: section.get('startretries', RETRIES) ?? 3,
    backoff: BACKOFF,
    stop_signals: section.get('stopsignal', is.signals),
    stop_timeout: section.get('stopwaitsecs', is.duration),
    stop_scope: section.get('stopasgroup', is.flag) ? 'group' : 'leader',
    leftovers: 'keep',
    stdin: section.content.kind === 'program' ? 'pipe' : undefined,
  };
}

/** supervisord finds a bad command only when it comes to start it, and runs the other programs all the same. */
function readCommand(section: SectionView): Fields | undefined {
  return section.parse('command', (text) => {
    if (text.includes('\u00a0')) section.warn('command', 'a no-break space does not part words, use a plain one');
    try {
      const command = commandWords(text);
      warnOfSplitFolder(section, 'command', command, 'put quotes around the path');
      return { command };
    } catch (error) {
      if (!(error instanceof ValueError) || !text) throw error;
      section.warn('command', `this program is disabled, as its command cannot be read: ${error.message}`);
      return { command: [text], disabled: `its command cannot be read: ${error.message}` };
    }
  });
}
