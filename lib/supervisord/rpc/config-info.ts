import { constants } from 'node:os';
import { uidOf } from '../../host/users';
import type { Config } from '../../model/config';
import { DEFAULT_PRIORITY, LISTENER_PRIORITY } from '../../model/defaults';
import type { Stream } from '../../model/output-spec';
import type { CommandSpec, NodeSpec, Program, ScriptSpec, ServiceSpec, TaskSpec } from '../../model/spec';
import type { Redact } from '../../redact/passwords';
import { Redactor } from '../../redact/redactor';
import type { Runtime } from '../../runtime/runtime';
import { shellQuote } from '../../util/shell-quote';
import { groupsOf } from '../processes';
import type { Struct } from '../xml';
import { compareText } from './lookup';
import { logNameOf } from './process-info';

/** Stands for "unlimited" where clients expect an int. */
const MAX_INT = 2 ** 31 - 1;
const SIGNALS: Partial<Record<string, number>> = { ...constants.signals };

/** The result of `getAllConfigInfo`. As in supervisord, a setting with no value is the text `none`. */
export function configInfo(runtime: Runtime, available: Config): Struct[] {
  const inUse = new Set(groupsOf(runtime.config.root).map(({ name }) => name));
  const redact = new Redactor(runtime.config, available).message;
  const write = (argv: readonly string[]): string => argv.map((word) => quote(redact(word))).join(' ');
  return groupsOf(available.root)
    .flatMap(({ node, processes }) =>
      processes.map(({ group, name, service }) => ({
        name,
        group,
        inuse: inUse.has(group),
        group_prio: node.priority ?? DEFAULT_PRIORITY,
        process_prio: processPriorityOf(service, node),
        command: write(programOf(service).argv),
        directory: redact(programOf(service).directory),
        serverurl: 'none',
        ...(service.kind === 'script' ? scriptInfo(service) : commandInfo(service)),
        ...streamInfo(runtime, service, 'stdout', redact),
        ...streamInfo(runtime, service, 'stderr', redact),
      })),
    )
    .sort((a, b) => compareText(a.name, b.name));
}

/** A listener that is a group by itself has its pool's priority, which supervisord does not count as the process's. */
function processPriorityOf(service: ServiceSpec, group: NodeSpec): number {
  const { priority = DEFAULT_PRIORITY } = service;
  const isPool = service === group && service.kind === 'command' && service.listener !== undefined;
  return isPool && priority === LISTENER_PRIORITY ? DEFAULT_PRIORITY : priority;
}

/** An asterisk alone is no reason to quote, or every word with a redacted part would be quoted. */
function quote(word: string): string {
  return shellQuote(word.replaceAll('*', '_')).startsWith("'") ? shellQuote(word) : word;
}

function programOf(service: ServiceSpec): Pick<Program, 'argv' | 'directory'> {
  switch (service.kind) {
    case 'command':
      return service.program;
    case 'script':
      return { argv: service.scripts.start, directory: service.scripts.directory };
    case 'task':
      return { argv: [], directory: service.directory };
  }
}

function commandInfo(spec: CommandSpec | TaskSpec): Struct {
  const { stop } = spec;
  const program = spec.kind === 'command' ? spec.program : undefined;
  return {
    autostart: spec.autostart && spec.expected === 'running' && spec.disabled === undefined,
    uid: (program?.user === undefined ? undefined : uidOf(program.user)) ?? 'none',
    exitcodes: spec.exitCodes,
    killasgroup: stop.scope === 'group',
    redirect_stderr: (program?.output.stderr ?? 'stdout') === 'stdout',
    startretries: Math.min(spec.startRetries, MAX_INT),
    startsecs: Math.ceil(spec.startGrace / 1000),
    stopsignal: SIGNALS[`SIG${stop.signals[0]}`] ?? constants.signals.SIGKILL,
    stopwaitsecs: Math.ceil(stop.timeout / 1000),
  };
}

function scriptInfo({ expected, scripts }: ScriptSpec): Struct {
  return {
    autostart: expected === 'running',
    uid: 'none',
    exitcodes: [0],
    killasgroup: false,
    redirect_stderr: false,
    startretries: MAX_INT,
    startsecs: 0,
    stopsignal: constants.signals.SIGTERM,
    stopwaitsecs: Math.ceil(scripts.timeout / 1000),
  };
}

function streamInfo(runtime: Runtime, service: ServiceSpec, stream: Stream, redact: Redact): Struct {
  const name = logNameOf(runtime, service, stream);
  const command = service.kind === 'command' ? service : undefined;
  const output = command?.program.output;
  const sink = output?.[stream];
  const { maxSize = 0, backups = 0 } =
    (stream === 'stderr' ? output?.stderrRotation : undefined) ?? output?.rotation ?? {};
  return {
    [`${stream}_logfile`]: name === undefined ? 'none' : redact(name),
    [`${stream}_logfile_maxbytes`]: maxSize === Infinity ? 0 : maxSize,
    [`${stream}_logfile_backups`]: Math.min(backups, MAX_INT),
    [`${stream}_capture_maxbytes`]: output?.capture?.[stream] ?? 0,
    [`${stream}_events_enabled`]: command?.logEvents?.includes(stream) === true,
    [`${stream}_syslog`]: sink === 'syslog' || output?.alsoSyslog?.includes(stream) === true,
  };
}
